"""``runner fetch``."""

from typing import Annotated

import typer

from dapfsp import InputError
from runner.remote import CLUSTER_RESULTS


def fetch(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="SOURCE",
            help=f"A results folder or s3:// URI. With --address, by default {CLUSTER_RESULTS}.",
        ),
    ] = None,
    address: Annotated[
        str | None,
        typer.Option(
            "--address", metavar="URL", help="Read SOURCE on the head node behind this dashboard."
        ),
    ] = None,
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="The results folder to add the runs to.")
    ] = "results",
) -> None:
    """Copy runs from a cluster, from S3 or from another folder.

    It may be repeated, and used while a job runs. Of two rows for one run, the later is kept,
    unless that would lose a schedule.
    """
    if source is None and address is None:
        raise InputError("say where the results are: a SOURCE, or the --address of a cluster")
    from runner.remote.fetching import fetch_runs

    fetch_runs(source or CLUSTER_RESULTS, address, out)
