"""How the writers of one folder take turns. The system frees a dead process's locks."""

import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from runner.store.folder import Folder


class Locks:
    """Locks of a local folder. S3 and some network file systems have none that are ``usable``."""

    def __init__(self, folder: Folder, cleanup: ExitStack) -> None:
        self.usable = folder.is_local
        if self.usable:
            self._turn = cleanup.enter_context((folder.workspace / "turn.lock").open("a+"))
            self._presence = cleanup.enter_context((folder.workspace / "open.lock").open("a+"))

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Keep other writers from changing the folder."""
        if self.usable:
            try:
                fcntl.flock(self._turn, fcntl.LOCK_EX)
            except OSError:  # a network file system mounted without locks
                self.usable = False
        try:
            yield
        finally:
            if self.usable:
                fcntl.flock(self._turn, fcntl.LOCK_UN)

    def join(self) -> bool:
        """During a turn: become a known writer, and tell whether there is surely no other."""
        if not self.usable:
            return False
        try:
            fcntl.flock(self._presence, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            return False
        finally:
            fcntl.flock(self._presence, fcntl.LOCK_SH)
