"""``runner bench``."""

from typing import Annotated

import typer

from runner.cli.bench_options import MakeRequest, with_bench_options


@with_bench_options
def bench(
    make_request: MakeRequest,
    *,
    address: Annotated[
        str | None,
        typer.Option(
            "--address",
            metavar="ADDRESS",
            help="A Ray cluster: auto, HOST:PORT or ray://HOST:PORT. By default this machine.",
        ),
    ] = None,
    out: Annotated[
        str, typer.Option("--out", metavar="DIR", help="The results folder, or an s3:// URI.")
    ] = "results",
) -> None:
    """Run solvers on instances, store the runs, and print RPDs.

    The same command again does only the runs that are missing.
    """
    request = make_request(out)
    from runner.bench.session import carry_out

    raise typer.Exit(carry_out(request, address))
