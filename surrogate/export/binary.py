"""Compiling an FMU's source, and the folder in which the result belongs."""

import os
import platform
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hifi.errors import log
from hifi.operating_system import split_command
from surrogate.export import c_source

_ENDINGS = {"linux": ".so", "darwin": ".dylib", "windows": ".dll"}
_ELF_MACHINES = {3: "x86", 62: "x86_64", 40: "aarch32", 183: "aarch64", 21: "ppc64", 243: "riscv64"}
_PE_MACHINES = {0x14C: "x86", 0x8664: "x86_64", 0xAA64: "aarch64"}
_MACH_O_MACHINES = {0x1000007: "x86_64", 0x100000C: "aarch64"}
_HOW_TO_GET = {
    "win32": "install Visual Studio's Build Tools, and export from its command prompt",
    "darwin": "get one with `xcode-select --install`",
    "linux": "get one with `apt install gcc`, or the like",
}


def compiled(name: str, code: str) -> dict[str, bytes]:
    """The binary, by its places in the archive. Without one, a warning says why."""
    chosen = os.environ.get("CC") or next(filter(shutil.which, ("cc", "gcc", "clang", "cl")), "")
    if not chosen.strip():
        remedy = _HOW_TO_GET.get(sys.platform, "install one")
        log.warning(
            "No C compiler was found, so the FMU has only its source, and most tools will refuse it. "
            f"Name a compiler in CC, or {remedy}."
        )
        return {}
    try:
        binary = _compile([chosen] if shutil.which(chosen) else split_command(chosen), code)
        machine, system = target_of(binary)
    except (OSError, ValueError) as error:
        log.warning(
            f"{chosen} could not compile the FMU, so it has only its source, and most tools "
            f"will refuse it: {error}"
        )
        return {}
    return {f"binaries/{folder}/{name}{_ENDINGS[system]}": binary for folder in folders_for(machine, system)}


def target_of(binary: bytes) -> tuple[str, str]:
    """The processor and the system that a library's header names: ELF, PE or Mach-O."""
    header, machine, system = binary.ljust(64, b"\0"), None, ""
    if header.startswith(b"\x7fELF"):
        number = int.from_bytes(header[18:20], "little" if header[5] == 1 else "big")
        machine, system = _ELF_MACHINES.get(number), "linux"
    elif header.startswith(b"MZ"):
        (start,) = struct.unpack_from("<I", header, 60)
        machine, system = _PE_MACHINES.get(int.from_bytes(header[start + 4 : start + 6], "little")), "windows"
    elif header.startswith(b"\xcf\xfa\xed\xfe"):
        machine, system = _MACH_O_MACHINES.get(int.from_bytes(header[4:8], "little")), "darwin"
    elif header.startswith(b"\xca\xfe\xba\xbe"):  # a universal library, which serves Intel's processors too
        machine, system = "x86_64", "darwin"
    if machine is None:
        raise ValueError("its library is for a system or a processor that FMI has no name for")
    return machine, system


def folders_for(machine: str, system: str) -> list[str]:
    """FMI 2.0's names are for Intel's processors. Others take FMI 3.0's.

    Tools on an Arm machine, FMPy among them, look under the old name, so its own binary goes there too.
    """
    old = f"{'win' if system == 'windows' else system}{64 if machine.endswith('64') else 32}"
    if machine in ("x86", "x86_64"):
        return [old]
    here = platform.machine().lower().replace("arm64", "aarch64"), platform.system().lower()
    return [f"{machine}-{system}", old] if (machine, system) == here else [f"{machine}-{system}"]


def _compile(compiler: list[str], code: str) -> bytes:
    program, *flags = compiler
    library = "model.dll"  # no compiler changes this name, whatever its target
    if Path(program).stem.lower() in ("cl", "clang-cl"):
        flags += ["/nologo", "/O2", "/LD", "/utf-8", "model.c", f"/Fe:{library}"]
    else:
        flags += ["-std=c99", "-O2", "-shared", "model.c", "-o", library]
        flags += [] if sys.platform == "win32" else ["-fPIC", "-lm"]
    found = shutil.which(program)
    with TemporaryDirectory() as folder:
        Path(folder, "model.c").write_text(code, encoding="utf-8")
        Path(folder, "fmi2Functions.h").write_text(c_source.render("fmi2_types.h"), encoding="utf-8")
        command = [Path(found).absolute() if found else program, *flags]
        done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
        if done.returncode:
            raise OSError((done.stderr + done.stdout).strip()[:300] or f"exit status {done.returncode}")
        return Path(folder, library).read_bytes()
