"""A process that can be ended together with all that it starts: a session of its own, or on Windows a job object."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

if sys.platform == "win32":
    import ctypes
    import weakref
    from ctypes.wintypes import HANDLE

    _SUSPENDED = 0x4
    _EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = HANDLE

    class Family(subprocess.Popen[bytes]):
        """The system also ends it when this process ends, however that comes about."""

        def __init__(self, words: Sequence[str], **options: Any) -> None:
            # Suspended, so that it starts nothing before it is in the job. Without our console, Ctrl+C is ours alone.
            super().__init__(words, creationflags=_SUSPENDED | subprocess.CREATE_NO_WINDOW, **options)
            self._job, own = HANDLE(_kernel.CreateJobObjectW(None, None)), HANDLE(vars(self)["_handle"])
            weakref.finalize(self, _kernel.CloseHandle, self._job).atexit = False
            limits = (ctypes.c_uint32 * 36)()  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, on 64 bits
            limits[4] = _KILL_ON_CLOSE
            _kernel.SetInformationJobObject(self._job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
            _kernel.AssignProcessToJobObject(self._job, own)
            ctypes.WinDLL("ntdll").NtResumeProcess(own)

        def end(self) -> None:
            _kernel.TerminateJobObject(self._job, 1)
            with suppress(OSError):
                self.kill()  # in case the system has refused it a job
            self.wait()

else:

    class Family(subprocess.Popen[bytes]):
        """In its own session, Ctrl+C is ours alone, and one signal reaches all of it."""

        def __init__(self, words: Sequence[str], **options: Any) -> None:
            super().__init__(words, start_new_session=True, **options)

        def end(self) -> None:
            with suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
            self.wait()
