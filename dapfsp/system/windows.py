"""The calls to Windows that neither Python nor psutil offers."""

import ctypes
import sys
from ctypes import c_int64, c_size_t, c_uint32, c_void_p
from typing import Any

assert sys.platform == "win32"

CREATE_SUSPENDED = 0x4

_ACCOUNTING, _EXTENDED_LIMITS = 1, 9
_KILL_ON_CLOSE = 0x2000
_SET_QUOTA_AND_TERMINATE = 0x101
_NO_ERROR_DIALOGS = 0x3

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = c_void_p


class _Limits(ctypes.Structure):
    _fields_ = (
        ("times", c_int64 * 2),
        ("flags", c_uint32),
        ("working_set", c_size_t * 2),
        ("processes", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
        ("input_and_output", c_int64 * 6),
        ("memory", c_size_t * 4),
    )


class _Account(ctypes.Structure):
    _fields_ = (("user", c_int64), ("kernel", c_int64), ("others", c_uint32 * 8))


class Job:
    """A process and all that it starts from now on, with one account of their CPU time.

    If ``fatal``, Windows kills them when the job is closed, or when this process ends.
    """

    def __init__(self, pid: int, *, fatal: bool) -> None:
        self._handle = c_void_p(_checked(_kernel.CreateJobObjectW(None, None)))
        limits = _Limits(flags=_KILL_ON_CLOSE if fatal else 0)
        setting = _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
        _checked(_kernel.SetInformationJobObject(self._handle, *setting))
        process = c_void_p(_checked(_kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid)))
        try:
            _checked(_kernel.AssignProcessToJobObject(self._handle, process))
        finally:
            _kernel.CloseHandle(process)

    def cpu_seconds(self) -> float:
        account = _Account()
        question = _ACCOUNTING, ctypes.byref(account), ctypes.sizeof(account), None
        _checked(_kernel.QueryInformationJobObject(self._handle, *question))
        return (account.user + account.kernel) / 1e7

    def close(self) -> None:
        if self._handle:
            _kernel.CloseHandle(self._handle)
            self._handle = c_void_p()


def crash_without_dialog() -> None:
    """Show no error dialog, which would keep a crashed process alive until somebody closes it."""
    _kernel.SetErrorMode(_NO_ERROR_DIALOGS)


def ignore_ctrl_c(ignored: bool) -> None:
    """Set whether this process, and those that it starts from now on, ignore Ctrl-C."""
    _kernel.SetConsoleCtrlHandler(None, ignored)


def _checked(result: Any) -> Any:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())
    return result
