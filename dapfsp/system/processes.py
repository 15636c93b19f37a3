"""Child processes that end with their parent, however it ends, together with all they start."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing import Pipe, connection
from typing import IO, Any

import psutil

from dapfsp.system import WINDOWS

MOST_POOL_WORKERS = 61 if WINDOWS else sys.maxsize  # of a ProcessPoolExecutor

# A shell script that waits for the end of its input, then kills a process group and removes a
# folder. A thread could not do that while native code hangs.
_GUARD = 'read line; kill -s KILL -- "-$0" 2>/dev/null; rm -rf "$1"'


class ChildProcess:
    """A new Python that runs ``module``, which must call ``join_parent``.

    It prints to ``log``, or else to our standard error, and a terminal's Ctrl-C does not reach it.
    It gets a temporary folder in ``scratch_base``, which is removed when it ends. ``tree`` holds
    the child and then its descendants.
    """

    def __init__(
        self,
        module: str,
        environment: Mapping[str, str],
        log: IO[bytes] | None = None,
        scratch_base: str | None = None,
    ) -> None:
        self._channel, theirs = Pipe()
        self._scratch = tempfile.mkdtemp("", "dapfsp", scratch_base)
        command = [sys.executable, "-uP", "-m", module, str(theirs.fileno()), self._scratch]
        with theirs:
            try:
                self._process, self._lifeline = _start(command, environment, theirs.fileno(), log)
            except OSError:
                os.rmdir(self._scratch)
                raise
        self.tree = [psutil.Process(self._process.pid)]

    def send(self, message: object) -> None:
        """Send a message. If the child has ended, only the next ``receive`` fails."""
        with suppress(ConnectionError):
            self._channel.send(message)

    def poll(self, seconds: float) -> bool:
        """Wait up to ``seconds`` for a message or the child's end, and tell whether one came."""
        try:
            return self._channel.poll(seconds)
        except ConnectionError:
            return True

    def receive(self) -> Any:
        """The child's next message. ``EOFError`` says that there will be no more."""
        try:
            return self._channel.recv()
        except OSError:
            raise EOFError from None

    def hang_up(self) -> None:
        """Close the channel, which asks the child to end."""
        self._channel.close()

    def exit_code(self, patience: float = 0) -> int | None:
        """The child's exit code, or ``None`` if it is still alive after ``patience`` seconds."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(patience)
        return None

    def find_descendants(self) -> None:
        """Bring ``tree`` up to date. This scans every process."""
        with suppress(psutil.Error):
            self.tree[1:] = self.tree[0].children(recursive=True)

    def kill(self) -> None:
        """Kill the child. Any thread may call this, and ``stop`` must still follow."""
        self._process.kill()

    def stop(self) -> None:
        """Kill the child and its descendants, even those outside its group, and clear up."""
        self.find_descendants()
        for process in self.tree:
            with suppress(psutil.Error):
                if WINDOWS or _GUARD not in process.cmdline():
                    process.kill()
        self._lifeline.close()
        self._process.wait()
        self._channel.close()
        if WINDOWS:  # where a file cannot be removed until its process has ended
            with suppress(psutil.Error):
                psutil.wait_procs(self.tree[1:], timeout=2)
        shutil.rmtree(self._scratch, ignore_errors=True)


def join_parent() -> tuple[Any, str]:
    """In a ``ChildProcess``: the connection to its parent, and its temporary folder."""
    handle, scratch = int(sys.argv[1]), sys.argv[2]
    return _join(handle, scratch), scratch


def short_temporary_folder(most_bytes: int) -> str:
    """A temporary folder with a path so short that sockets may lie deep below it."""
    usual = tempfile.gettempdir()
    return usual if WINDOWS or len(os.fsencode(usual)) <= most_bytes else "/tmp"


def _output(log: IO[bytes] | None) -> dict[str, Any]:
    ours = 2 if sys.__stderr__ else subprocess.DEVNULL
    return {"stdout": log or ours, "stderr": subprocess.STDOUT}


if sys.platform == "win32":
    from dapfsp.system import windows

    def _start(
        command: list[str], environment: Mapping[str, str], handle: int, log: IO[bytes] | None
    ) -> tuple[subprocess.Popen[bytes], Any]:
        os.set_handle_inheritable(handle, True)
        # With a hidden console of its own, it is also spared Ctrl-Break and a closing window.
        apart = subprocess.CREATE_NO_WINDOW if log else subprocess.CREATE_NEW_PROCESS_GROUP
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            env=environment,
            startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]}),
            creationflags=apart | windows.CREATE_SUSPENDED,  # until it has been put in the job
            **_output(log),
        )
        try:
            job = windows.Job(process.pid, fatal=True)
            psutil.Process(process.pid).resume()
        except BaseException:
            process.kill()
            raise
        return process, job

    def _join(handle: int, scratch: str) -> Any:
        windows.crash_without_dialog()
        os.set_handle_inheritable(handle, False)
        return connection.PipeConnection(handle)

else:

    def _start(
        command: list[str], environment: Mapping[str, str], handle: int, log: IO[bytes] | None
    ) -> tuple[subprocess.Popen[bytes], Any]:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,  # which the guard reads
            env=environment,
            pass_fds=[handle],
            start_new_session=True,
            **_output(log),
        )
        return process, process.stdin

    def _join(handle: int, scratch: str) -> Any:
        _reset_signals()
        # While the guard lives in this session, no other process can be given the group's number.
        subprocess.Popen(["/bin/sh", "-c", _GUARD, str(os.getpid()), scratch], process_group=0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.set_inheritable(handle, False)
        return connection.Connection(handle)

    def _reset_signals() -> None:
        """Set the signals as a shell would. A child of a Ray worker inherits a blocked SIGINT."""
        # Python ignores these two itself, and restores them for the programs that it starts.
        for number in signal.valid_signals() - {signal.SIGPIPE, signal.SIGXFSZ}:
            if signal.getsignal(number) == signal.SIG_IGN:
                signal.signal(number, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
