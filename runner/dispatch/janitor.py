"""Clears up after an embedded Ray, also when the driver is killed.

Ray's agents outlive a killed driver by a minute, and its folder stays for good. This script gets
that folder on standard input, and acts when the driver's end of the pipe closes.
"""

import os
import shutil
import sys
from contextlib import suppress

import psutil


def clear_up(folder: str) -> None:
    """Kill the processes of the Ray session in ``folder``, and remove it."""
    session = os.path.join(folder, "session_")
    for _ in range(3):  # one that was just starting may have started another
        members = [process for process in psutil.process_iter() if _belongs(process, session)]
        if not members:
            break
        for process in members:
            with suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(members, timeout=0.2)
    shutil.rmtree(folder, ignore_errors=True)


def _belongs(process: psutil.Process, session: str) -> bool:
    # Ray passes the folder as --option=path. Its agents and workers then overwrite their arguments
    # with a title, but keep a log open. A user's pager on a log does neither.
    with suppress(psutil.Error):
        words = process.cmdline()
        if words and words[0].startswith("ray::"):
            logs = os.path.realpath(session)
            return any(file.path.startswith(logs) for file in process.open_files())
        return any(word.startswith("--") and f"={session}" in word for word in words)
    return False


if __name__ == "__main__" and (given := sys.stdin.buffer.read()):
    clear_up(os.fsdecode(given))
