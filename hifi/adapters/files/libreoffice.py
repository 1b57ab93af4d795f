"""Headless LibreOffice, with a profile of its own in which no macro runs and no link is followed."""

import os
import shutil
import subprocess
from pathlib import Path

from hifi.errors import InputError, SolverError
from hifi.exit_status import explained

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


def convert_to_xlsx(content: bytes, ending: str, folder: Path) -> bytes:
    """A workbook as LibreOffice saves it. The formulas of an .xlsx file are calculated on the way.

    Two calls at once need two folders: on one profile, the second would hand its file to the first.
    """
    profile, given, saved = folder / "profile", folder / f"book{ending}", folder / "saved" / "book.xlsx"
    if not profile.is_dir():
        (profile / "user").mkdir(parents=True)
        (profile / "user" / "registrymodifications.xcu").write_text(_PROFILE, encoding="utf-8")
    given.write_bytes(content)
    saved.unlink(missing_ok=True)
    options = [f"-env:UserInstallation={profile.as_uri()}", "--headless", "--norestore", "--nolockcheck"]
    try:
        done = subprocess.run(
            [find_program(), *options, "--convert-to", "xlsx", "--outdir", saved.parent, given],
            env=os.environ | {"TMPDIR": str(folder)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            check=True,
        )
    except subprocess.CalledProcessError as error:
        status, said = explained(error.returncode), _last_words(error.stderr)
        raise SolverError(f"LibreOffice ended with status {status}: {said}") from error
    if not saved.is_file():
        said = _last_words(done.stderr)
        raise SolverError(f"LibreOffice could not open the workbook: {said}. If it lacks Calc, {_HOW_TO_GET}")
    return saved.read_bytes()


def _last_words(printed: str) -> str:
    return printed.strip().rpartition("\n")[2] or "no message"
