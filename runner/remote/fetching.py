"""Copying runs into a local folder.

The Jobs API cannot download files, and it may be all that the user can reach. So a job prints the
files, a page of them at a time, and its log is read back.
"""

import base64
from collections.abc import Iterator
from functools import partial
from itertools import chain

import pyarrow as pa

from dapfsp.errors import InputError
from runner.messages import counted, notify
from runner.remote.jobs import Jobs
from runner.store.codec import decode, encode
from runner.store.folder import Folder
from runner.store.reading import read_files, result_files, warning
from runner.store.writing import Store

PAGE_BYTES = 40_000_000


def fetch_runs(source: str, address: str | None, out: str) -> None:
    """Add the runs in ``source`` to ``out``, each once."""
    tables = _download(Jobs(address), source) if address else read_files(Folder(source))
    first = next(tables, None)  # a wrong source fails here, before a folder is made
    count = 0
    with Store(out).writing() as store:
        for table in chain([] if first is None else [first], tables):
            store.put(table, "older")
            count += len(table)
    notify(f"Fetched {counted(count, 'run')} into {store.folder.describe('*.parquet')}")


def _download(jobs: Jobs, source: str) -> Iterator[pa.Table]:
    after: str | None = ""
    while after is not None:
        job = jobs.start("fetch", partial(_print_page, source, after, PAGE_BYTES))
        log = [line.partition(": ")[::2] for line in jobs.follow(job)]
        page = dict(log)
        if "end" not in page:
            raise InputError(f"on the cluster: {page.get('error') or jobs.ending(job)[1]}")
        jobs.forget(job)
        for kind, text in log:
            if kind == "warning":
                warning(text)
            elif kind == "file":
                yield decode(pa.py_buffer(base64.b64decode(text)), f"a file from {jobs.address}")
        after = page["end"] or None


def _print_page(source: str, after: str, page_bytes: int) -> int:
    """On the head node: print the files that follow the name ``after``, and where to go on."""
    folder = Folder(source)
    for name in [name for name in result_files(folder) if name > after]:
        for table in read_files(folder, names=[name]):
            content = encode(table)
            print("file:", base64.b64encode(content).decode())
            page_bytes -= len(content)
        if page_bytes <= 0:
            print("end:", name)
            return 0
    print("end: ")
    return 0
