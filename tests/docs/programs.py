"""What the manual's examples need beyond heatopt itself."""

import os
import shutil
from importlib.util import find_spec

import pytest

_NEEDS = {
    "channel.toml": (shutil.which, "simpleFoam", "apt install openfoam"),
    "tapered-fin.toml": (shutil.which, "ccx", "apt install calculix-ccx"),
    "heat_pump.toml": (find_spec, "CoolProp", "pip install CoolProp"),
    "pack.toml": (find_spec, "pythonfmu", "pip install pythonfmu"),
    "lagging.toml": (shutil.which, "soffice", "apt install libreoffice-calc"),
}


def is_optional(text):
    """Whether a command runs an example that needs more than heatopt. Each has a test of its own."""
    return any(study in text for study in _NEEDS)


def require(study):
    """Skip the test if the study's program is absent, or fail it where all of them must be there."""
    find, name, remedy = _NEEDS[study]
    if not find(name):
        stop = pytest.fail if os.environ.get("HEATOPT_REQUIRE_PROGRAMS") else pytest.skip
        stop(f"{name} is not installed; try `{remedy}`")
