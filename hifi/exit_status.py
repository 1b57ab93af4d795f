"""What a process's exit status says of how it ended."""

import signal

_SHELLS_OFFSET = 128
_CRASHES = ("SIGILL", "SIGABRT", "SIGBUS", "SIGFPE", "SIGKILL", "SIGSEGV", "SIGXCPU")
_WINDOWS = {
    0xC0000005: "ACCESS_VIOLATION",
    0xC0000017: "NO_MEMORY",
    0xC000001D: "ILLEGAL_INSTRUCTION",
    0xC000007B: "INVALID_IMAGE_FORMAT",
    0xC000008C: "ARRAY_BOUNDS_EXCEEDED",
    0xC000008E: "FLOAT_DIVIDE_BY_ZERO",
    0xC0000090: "FLOAT_INVALID_OPERATION",
    0xC0000091: "FLOAT_OVERFLOW",
    0xC0000093: "FLOAT_UNDERFLOW",
    0xC0000094: "INTEGER_DIVIDE_BY_ZERO",
    0xC0000095: "INTEGER_OVERFLOW",
    0xC00000FD: "STACK_OVERFLOW",
    0xC0000135: "DLL_NOT_FOUND",
    0xC0000139: "ENTRYPOINT_NOT_FOUND",
    0xC0000142: "DLL_INIT_FAILED",
    0xC0000374: "HEAP_CORRUPTION",
    0xC0000409: "STACK_BUFFER_OVERRUN",
}
"""From Microsoft's [MS-ERREF], 2.3.1, NTSTATUS values."""


def explained(status: int) -> str:
    """The status, with the name of its signal or of its Windows code.

    >>> explained(3221225477)
    '3221225477 (0xC0000005, STATUS_ACCESS_VIOLATION)'
    """
    signals = {item.value: item for item in signal.Signals}
    if direct := signals.get(-status):
        return f"{status} ({direct.name}, {signal.strsignal(direct)})"
    if (relayed := signals.get(status - _SHELLS_OFFSET)) and relayed.name in _CRASHES:
        return f"{status} (as a shell reports {relayed.name}, {signal.strsignal(relayed)})"
    if (code := status % 2**32) >> 28 == 0xC:
        return f"{status} (0x{code:X}{f', STATUS_{_WINDOWS[code]}' if code in _WINDOWS else ''})"
    return str(status)
