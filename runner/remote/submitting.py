"""A bench as a Ray job."""

import io
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial

from dapfsp.errors import InputError
from dapfsp.system.shell import quoted
from runner.bench.backlog import Backlog
from runner.bench.request import Request
from runner.bench.wording import plan_lines
from runner.messages import notify
from runner.remote import CLUSTER_RESULTS
from runner.remote.jobs import Jobs
from runner.remote.upload import lightened, pack

# A job's log mixes both streams. What follows this line was meant for standard output.
_SUMMARY = "Summary:"


def check_lasting(out: str) -> None:
    """Refuse a results folder that would be deleted with the job's working directory."""
    if not out.startswith(("/", "~/")) and "://" not in out:
        raise InputError(
            f"--out {out} is a relative path, which would vanish with the job: give an absolute "
            f"path on the head node or an s3:// URI, or leave it at {CLUSTER_RESULTS}"
        )


def submit_request(request: Request, address: str, *, detach: bool) -> int:
    """Start the job and, unless detached, show its log and give its exit code."""
    light = replace(request, plan=lightened(request.plan))
    call = pack(partial(_bench_on_head, light))
    if request.dry_run:
        for line in plan_lines(Backlog(request, None)):
            notify(line)
        notify("Nothing was submitted. The job will skip the runs that the cluster has stored.")
        return 0
    jobs = Jobs(address)
    job = jobs.start("bench", call)
    at = f"--address {quoted(jobs.address)}"
    source = "" if request.out == CLUSTER_RESULTS else f" {quoted(request.out)}"
    notify(f"Submitted {job}. It goes on if this machine disconnects.")
    notify(f"  log:     ray job logs --follow {at} {job}")
    notify(f"  stop:    ray job stop {at} {job}")
    notify(f"  results: runner fetch{source} {at}")
    if detach:
        print(job)
        return 0
    try:
        _show_log(jobs, job)
    except KeyboardInterrupt:
        notify(f"Detached: {job} is still running.")
        return 130
    except InputError as error:
        raise InputError(f"{error}. Losing touch does not stop {job}.") from None
    code, ending = jobs.ending(job)
    if code in (0, 1, 2):
        return code
    notify(f"error: {job} ended early, {ending.splitlines()[0]}. Submitting again does the rest.")
    return 1


def _show_log(jobs: Jobs, job: str) -> None:
    show = notify
    for line in jobs.follow(job):
        if line == _SUMMARY:
            show = print  # type: ignore[assignment]
        elif not line.startswith("Running entrypoint for job"):
            show(line)


def _bench_on_head(request: Request) -> int:
    from runner.bench.session import carry_out

    with redirect_stdout(io.StringIO()) as summary:
        code = carry_out(request, "auto")
    print(_SUMMARY, summary.getvalue(), sep="\n", end="")
    return code
