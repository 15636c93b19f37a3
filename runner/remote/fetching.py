"""Copying runs into a local folder.

The Jobs API cannot download files, and it may be all that the user can reach. So a job prints the
files, a page of them at a time, and its log is read back. Ray never deletes a log, so the job waits
until it is stopped and then empties its own.
"""

import base64
import json
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain

import pyarrow as pa

from dapfsp.errors import InputError
from runner.messages import counted, notify, warning
from runner.remote.jobs import Jobs
from runner.remote.upload import pack
from runner.store.benches import KeptFile
from runner.store.codec import decode, encode
from runner.store.folder import Folder
from runner.store.reading import named_files, read_files
from runner.store.writing import Store

PAGE_BYTES = 40_000_000
_KEEP_SECONDS = 900  # how long a page waits for a client that may have gone


def fetch_runs(source: str, address: str | None, out: str) -> None:
    """Add the runs in ``source`` to ``out``, each once, and the files that repeat its benches."""
    with Folder(out).explained("read"):
        held = set(Folder(out).kept())
    parts = _download(Jobs(address), source, held) if address else _read(Folder(source), held)
    first = next(parts, None)  # a wrong source fails here, before a folder is made
    had: dict[str, bool] = {}  # for each fetched run, whether the folder held it before
    with Store(out).writing() as store:
        for part in chain([] if first is None else [first], parts):
            with store.folder.explained("write to"):
                if isinstance(part, KeptFile):
                    if not store.folder.has_bench_like(part.path):
                        store.folder.keep(part)
                else:
                    ids = part["run_id"].combine_chunks()
                    is_stored = store.stored(ids)[0].to_pylist()
                    had = dict(zip(ids.to_pylist(), is_stored, strict=True)) | had
                    store.put(part, "older")
    notify(f"Fetched {counted(len(had), 'run')} into {store.folder.describe('*.parquet')}")
    if twice := sum(had.values()):
        notify(
            f"The folder already had {twice:,} of them. It keeps the row that started later, "
            "unless that would lose a schedule."
        )


def _read(folder: Folder, held: set[str]) -> Iterator[pa.Table | KeptFile]:
    yield from read_files(folder)
    with folder.explained("read"):
        yield from (folder.read_kept(path) for path in folder.kept() if path not in held)


def _download(jobs: Jobs, source: str, held: set[str]) -> Iterator[pa.Table | KeptFile]:
    received = {f"benches/{path}" for path in held}
    more = True
    while more:
        for kind, text in _read_page(jobs, partial(_serve_page, source, received, PAGE_BYTES)):
            if kind == "warning":
                warning(text)
            elif kind == "name":
                received.add(json.loads(text))
            elif kind == "file":
                yield decode(pa.py_buffer(base64.b64decode(text)), f"a file from {jobs.address}")
            elif kind == "kept":
                path, content, executable = json.loads(text)
                yield KeptFile(path, base64.b64decode(content), executable)
            elif kind == "end":
                more = text == "more"


def _read_page(jobs: Jobs, serve: Callable[[], int]) -> list[tuple[str, str]]:
    job = jobs.start("fetch", pack(serve))
    try:
        page = []
        for line in jobs.follow(job):
            kind, _, text = line.partition(": ")
            page.append((kind, text))
            if kind == "end":
                return page
        raise InputError(f"on the cluster: {dict(page).get('error') or jobs.ending(job)[1]}")
    finally:
        with suppress(InputError):  # a job that cannot be reached ends by itself
            jobs.discard(job)


def _serve_page(source: str, received: set[str], page_bytes: int) -> int:
    """Print one page into the job's log, and wait to be stopped. This runs on the head node."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        _print_page(source, received, page_bytes)
        time.sleep(_KEEP_SECONDS)
    finally:
        os.ftruncate(sys.stdout.fileno(), 0)
    return 0


def _print_page(source: str, received: set[str], page_bytes: int) -> None:
    """Print files that have not been ``received``, and then whether there may be more."""
    for name, kind, text in _unsent(Folder(source), received):
        print("name:", json.dumps(name))
        if text:
            print(f"{kind}: {text}")
            if (page_bytes := page_bytes - len(text) * 3 // 4) <= 0:
                print("end: more", flush=True)
                return
    print("end: all", flush=True)


def _unsent(folder: Folder, received: set[str]) -> Iterator[tuple[str, str, str]]:
    """Each file's name and kind, and its content as one line if it has any."""
    for name, runs in named_files(folder, skip=received):
        yield name, "file", "" if runs is None else base64.b64encode(encode(runs)).decode()
    for path in folder.kept():
        if (name := f"benches/{path}") not in received:
            _, content, executable = folder.read_kept(path)
            yield name, "kept", json.dumps([path, base64.b64encode(content).decode(), executable])
