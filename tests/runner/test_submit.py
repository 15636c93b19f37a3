"""What submit does without a cluster: packing a job, and giving up on a silent server."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from ray.dashboard.modules import dashboard_sdk

import dapfsp
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.remote import jobs, upload
from tests.results import command, refusal
from tests.support import CASES


def test_exported_files_travel_as_names_and_give_the_same_runs(tmp_path):
    exported = dapfsp.read("small-hetero/N8-P2-F2-M2-1").replace(name="renamed")
    labelled = dapfsp.read("small-homo/N8-P2-F2-M2-2").replace(product_names=["desk", "chair"])
    own = dapfsp.generate(8, 2, 2, 2)
    for instance in (exported, labelled, own):
        dapfsp.write(instance, tmp_path / f"{instance.name}.json")
    plan = make_plan(resolve(None, instances=[str(tmp_path)], solvers=["greedy"]))
    light = upload.lightened(plan)
    assert [source.name for source in light.sources if source.instance is None] == ["renamed"]
    assert [run.columns() for run in light.runs()] == [run.columns() for run in plan.runs()]
    for before, after in zip(plan.sources, light.sources, strict=True):
        assert (after.load(), after.load().name) == (before.load(), before.name)


def test_too_much_is_refused_before_anything_is_sent(monkeypatch):
    monkeypatch.setattr(upload, "MOST_BYTES", 100)
    monkeypatch.setattr(jobs, "_connect", pytest.fail)
    arguments = ["--instances", CASES / "worked-example.json", "--solver", "greedy"]
    line = refusal("submit", *arguments, "--address", "http://127.0.0.1:8265")
    assert "a few files at a time" in line and "bench --address" in line


@pytest.mark.parametrize("silent_from", ["/api/version", "/api/packages", "/api/jobs/dapfsp"])
def test_a_stalled_connection_ends_with_one_line(silent_from, monkeypatch):
    over = threading.Event()

    class Dashboard(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path.startswith(silent_from):
                over.wait()
                return
            job = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
            ids = dict.fromkeys(["job_id", "submission_id"], job.get("submission_id"))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(ids if job else {"ray_version": "2.61.0"}).encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    for name, seconds in {"_SILENCE": 1.0, "_PATIENCE": 0, "_POLL": 0}.items():
        monkeypatch.setattr(jobs, f"{name}_SECONDS", seconds)
    monkeypatch.setattr(jobs.logging, "disable", lambda _: None)
    monkeypatch.setattr(dashboard_sdk, "get_auth_headers_if_auth_enabled", lambda _: {})
    with ThreadingHTTPServer(("127.0.0.1", 0), Dashboard) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        arguments = ["--suite", "small-homo", "--limit", 1, "--solver", "greedy"]
        done = command("submit", *arguments, "--address", f"http://127.0.0.1:{server.server_port}")
        over.set()
        server.shutdown()
    last = done.err.splitlines()[-1]
    assert done.code == 2 and "has not answered" in last
    assert ("does not stop dapfsp-bench" in last) == ("jobs" in silent_from)
