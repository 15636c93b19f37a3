"""``runner submit``."""

from typing import Annotated

import typer

from runner.cli.bench_options import MakeRequest, with_bench_options
from runner.remote import CLUSTER_RESULTS


@with_bench_options
def submit(
    make_request: MakeRequest,
    *,
    address: Annotated[
        str,
        typer.Option(
            "--address", metavar="URL", help="Ray's dashboard, such as http://127.0.0.1:8265."
        ),
    ],
    out: Annotated[
        str,
        typer.Option(
            "--out", metavar="DIR", help="An absolute path on the head node, or an s3:// URI."
        ),
    ] = CLUSTER_RESULTS,
    detach: Annotated[
        bool, typer.Option("--detach", help="Print the job's id and leave it running.")
    ] = False,
) -> None:
    """Run bench as a job on a Ray cluster.

    The code, instance files and solver files go with it, and this machine may go offline.
    'runner fetch' brings the results back.
    """
    from runner.remote.submitting import check_lasting, submit_request

    check_lasting(out)
    raise typer.Exit(submit_request(make_request(out), address, detach=detach))
