"""Writers and readers that meet in one folder, above all on a slow S3 that has no locks."""

import logging
import random
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import boto3
import pytest
from moto.moto_server.werkzeug_app import create_backend_app
from werkzeug.serving import WSGIRequestHandler, make_server

from runner.store import read_runs, writing
from runner.store.codec import encode
from runner.store.folder import Folder
from runner.store.reading import read_files
from runner.store.writing import Store
from tests.runner.harness import rows


class Handler(WSGIRequestHandler):
    def handle_expect_100(self):
        del self.headers["Expect"]  # Wine's HTTP client fails on the answer "100 Continue"
        return True


@pytest.fixture(scope="module")
def server():
    """moto on loopback. ``before`` is called with each request's method and path."""
    state, moto, one_at_a_time = SimpleNamespace(), create_backend_app("s3"), threading.Lock()

    def application(request, respond):
        state.before(request["REQUEST_METHOD"], request["PATH_INFO"])
        with one_at_a_time:  # as on S3, each request is atomic
            return list(moto(request, respond))

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    http = make_server("127.0.0.1", 0, application, threaded=True, request_handler=Handler)
    threading.Thread(target=http.serve_forever, daemon=True).start()
    state.address, state.before = f"127.0.0.1:{http.port}", lambda *_: None
    keys = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}
    client = boto3.client("s3", "us-east-1", endpoint_url=f"http://{state.address}", **keys)
    client.create_bucket(Bucket="lab")
    state.paths = lambda: [each["Key"] for each in client.list_objects(Bucket="lab")["Contents"]]
    yield state
    http.shutdown()


@pytest.fixture
def s3(server, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    server.before = lambda *_: None
    settings = f"endpoint_override={server.address}&scheme=http&region=us-east-1"
    prefix = uuid.uuid4().hex
    yield f"s3://dummy:dummy@lab/{prefix}?{settings}"
    assert not [path for path in server.paths() if path.startswith(f"{prefix}/damaged")]


def once_before(server, method, action):
    """Do ``action`` just before the next such request for a file of runs."""

    def before(asked, path):
        if asked == method and path.endswith(".parquet"):
            server.before = lambda *_: None
            action()

    server.before = before


def put(location, runs, supersede="failed"):
    with Store(location).writing() as store:
        store.put(runs, supersede)


def ids(location):
    """With any run that is stored twice."""
    tables = read_files(Folder(location), warn=pytest.fail)
    return sorted(int(run_id) for table in tables for run_id in table["run_id"].to_pylist())


@pytest.mark.parametrize("actor", [ids, lambda s3: put(s3, rows([]))], ids=["reader", "writer"])
@pytest.mark.parametrize("size", [1, 50], ids=["shrinks", "grows"])
def test_a_file_that_is_replaced_during_a_read_is_not_damaged(server, s3, actor, size):
    folder = Folder(s3)
    folder.write("a.parquet", encode(rows(range(5))))
    once_before(server, "GET", lambda: folder.write("a.parquet", encode(rows(range(size)))))
    actor(s3)
    assert ids(s3) == list(range(size))


@pytest.mark.parametrize("moment", ["HEAD", "GET"])
def test_a_reader_follows_runs_into_the_file_that_they_are_merged_into(server, s3, moment):
    folder = Folder(s3)
    folder.write("b.parquet", encode(rows([0])))

    def merge():
        folder.write("a.parquet", encode(rows([0, 1])))
        folder.delete("b.parquet")

    once_before(server, moment, merge)
    assert ids(s3) == [0, 1]


def test_superseding_a_row_keeps_what_the_file_s_writer_adds_meanwhile(server, s3):
    with Store(s3).writing() as one, Store(s3).writing() as other:
        one.put(rows([0], status="error"), "failed")
        other.put(rows([]), "failed")
        adding = threading.Thread(target=one.put, args=[rows([1]), "failed"])
        real_write = other.folder.write

        def write_late(name, content):
            adding.start()
            adding.join()
            real_write(name, content)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(other.folder, "write", write_late)
            other.put(rows([0], second=1), "failed")
    assert ids(s3) == [0, 1]
    assert set(read_runs(s3)["status"]) == {"feasible"}


def test_a_file_that_is_still_being_copied_in_is_left_alone(tmp_path, monkeypatch):
    content = encode(rows(range(5))).to_pybytes()
    (file := tmp_path / "runs" / "copy.parquet").parent.mkdir()
    file.write_bytes(content[:1000])
    monkeypatch.setattr(time, "sleep", lambda _: file.write_bytes(content))
    put(tmp_path, rows([5]))
    assert ids(tmp_path) == list(range(6))


def test_two_writers_and_a_reader_on_slow_s3_lose_nothing(server, s3, monkeypatch):
    """The writers share runs, supersede each other's failures, and start again midway."""
    monkeypatch.setattr(writing, "FULL_ROWS", 40)
    monkeypatch.setattr(writing, "MOST_SMALL_FILES", 3, raising=False)
    delays, stored = random.Random(12), set()
    put(s3, rows([0]))
    server.before = lambda *_: time.sleep(delays.uniform(0.01, 0.03))

    def write(seed):
        rng = random.Random(seed)
        for steps in (range(4), range(4, 8)):
            with Store(s3).writing() as store:
                for step in steps:
                    batch = [10 * step + n for n in (0, 1, 2, 3, 4 + seed, 6 + seed, 8 + seed)]
                    status = rng.choice(["feasible", "error"])
                    store.put(rows(batch, status=status, second=seed), "failed")
                    stored.update(batch)

    with ThreadPoolExecutor() as pool:
        writers, reads = [pool.submit(write, seed) for seed in (0, 1)], 0
        while not all(writer.done() for writer in writers):
            before = set(stored)
            assert before <= set(read_runs(s3, ["run_id"], warn=pytest.fail)["run_id"].cast(int))
            reads += 1
            time.sleep(0.3)
    assert [writer.result() for writer in writers] == [None, None] and reads > 1
    assert ids(s3) == list(range(80))
