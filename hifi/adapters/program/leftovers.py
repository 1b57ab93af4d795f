"""What lies in a case folder without being part of the case."""

import fnmatch
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from hifi.adapters.program.run_folder import OWN_FILES

_LITTER = (
    *(".DS_Store", "._*", "__MACOSX", "Thumbs.db", "ehthumbs.db", "desktop.ini", ".directory"),  # of desktops
    *(".*.sw[a-p]", "*.swp", "*~", ".#*", "#*#", "~$*", ".~lock.*#", ".*.kate-swp"),  # of editors
    *(".ipynb_checkpoints", ".nfs[0-9a-f]*", "*:Zone.Identifier"),
    *OWN_FILES,
)
_IS_LITTER = re.compile("|".join(map(fnmatch.translate, _LITTER)), re.IGNORECASE)
_TIME = re.compile(r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?")
_PROCESSOR = re.compile(r"processors?\d+(?:_\d+-\d+)?")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)


@dataclass
class Leftovers:
    """Tells what to leave out of a template, and remembers it. `words` are those of the commands."""

    words: Collection[str]
    ignored: Callable[[Path], bool]
    litter: list[Path] = field(default_factory=list)
    """What a file manager, an editor or an earlier run of heatopt has left."""
    solutions: list[Path] = field(default_factory=list)

    def __call__(self, path: Path) -> bool:
        if _IS_LITTER.match(path.name):
            self.litter.append(path)
        elif _is_earlier_solution(path, self.words):
            self.solutions.append(path)
        else:
            return self.ignored(path)
        return True


def _is_earlier_solution(path: Path, words: Collection[str]) -> bool:
    """Whether OpenFOAM wrote this folder when its case was run by hand.

    With `startFrom latestTime` a solver would carry on from it, and never read the fields in `0`.
    """
    parent = path.parent
    case = parent.parent if _PROCESSOR.fullmatch(parent.name) else parent
    is_time, control = _TIME.fullmatch(path.name), case / "system" / "controlDict"
    if not (is_time or _PROCESSOR.fullmatch(path.name)) or not (path.is_dir() and control.is_file()):
        return False
    if not is_time:  # unless the commands count on a case that is decomposed already
        return "-parallel" not in words or any("decomposePar" in word for word in words)
    stems = (item.name.removesuffix(".orig").removesuffix(".org") for item in parent.iterdir())
    first = min(float(stem) for stem in stems if _TIME.fullmatch(stem))
    return float(path.name) not in (first, _start_time(control))


def _start_time(control: Path) -> float | None:
    """The time from which the case is told to start, if it is told a fixed one."""
    text = _COMMENT.sub("", control.read_text(encoding="utf-8", errors="replace"))
    time = re.search(rf"\bstartTime\s+({_TIME.pattern})\s*;", text)
    return float(time[1]) if time and re.search(r"\bstartFrom\s+startTime\s*;", text) else None
