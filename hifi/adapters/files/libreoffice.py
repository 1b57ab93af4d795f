"""Headless LibreOffice, with a profile of its own in which no macro runs and no link is followed."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from hifi.errors import InputError, SolverError

_HOW_TO_GET = "install it from libreoffice.org, or with `apt install libreoffice-calc`"
_USUAL_FOLDERS = (
    "/Applications/LibreOffice.app/Contents/MacOS",
    os.path.expandvars(r"%ProgramFiles%\LibreOffice\program"),
)
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Security/Scripting">
  <prop oor:name="DisableMacrosExecution"><value>true</value></prop>
  <prop oor:name="MacroSecurityLevel"><value>3</value></prop> <!-- very high -->
  <prop oor:name="BlockUntrustedRefererLinks"><value>true</value></prop>
</item>
<item oor:path="/org.openoffice.Office.Calc/Content/Update">
  <prop oor:name="Link"><value>1</value></prop> <!-- never -->
</item>
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
  <prop oor:name="OOXMLRecalcMode"><value>0</value></prop> <!-- always -->
</item>
</oor:items>
"""


def find_program() -> str:
    for folder in (None, *_USUAL_FOLDERS):
        for name in ("soffice", "libreoffice"):
            if found := shutil.which(name, path=folder):
                return found
    raise InputError(
        f"a workbook is recalculated by LibreOffice, and `soffice` is not on the PATH; {_HOW_TO_GET}"
    )


def convert_to_xlsx(books: Mapping[str, bytes], folder: Path) -> dict[str, bytes]:
    """Each workbook, by its file name, as LibreOffice saves it, with an .xlsx file's formulas calculated.

    Two calls at once need two folders: on one profile, the second would hand its files to the first.
    """
    profile, saved = folder / "profile", folder / "saved"
    if not profile.is_dir():
        (profile / "user").mkdir(parents=True)
        (profile / "user" / "registrymodifications.xcu").write_text(_PROFILE, encoding="utf-8")
    results = {name: (saved / name).with_suffix(".xlsx") for name in books}
    for name, content in books.items():
        (folder / name).write_bytes(content)
        results[name].unlink(missing_ok=True)
    options = [f"-env:UserInstallation={profile.as_uri()}", "--headless", "--norestore", "--nolockcheck"]
    try:
        done = subprocess.run(
            [
                find_program(),
                *options,
                "--convert-to",
                "xlsx",
                "--outdir",
                saved,
                *(folder / name for name in books),
            ],
            env=os.environ | {"TMPDIR": str(folder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            check=True,
        )
    except subprocess.CalledProcessError as error:
        raise SolverError(
            f"LibreOffice ended with status {error.returncode}: {_last_words(error.stderr)}"
        ) from error
    if not all(path.is_file() for path in results.values()):
        raise SolverError(
            f"LibreOffice could not open the workbook: {_last_words(done.stderr)}. "
            f"If it lacks Calc, {_HOW_TO_GET}"
        )
    return {name: path.read_bytes() for name, path in results.items()}


def _last_words(printed: str) -> str:
    return printed.strip().rpartition("\n")[2] or "no message"
