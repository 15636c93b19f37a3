"""The process that is Ray's client. It talks with a ``Relay`` in the process of the bench.

It receives the ``RaySettings``, and answers with the number of ``cores``. It receives the expected
seconds of all runs. Then it asks for ``more`` runs, reports ``finished`` ones and has things to
``say``, until it sends ``end``. If it fails, it sends the exception.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from multiprocessing.connection import Connection

from dapfsp.errors import InputError
from dapfsp.system.processes import join_parent
from runner.dispatch.cluster import embedded_ray, existing_ray, one_line
from runner.dispatch.relay import RaySettings
from runner.dispatch.tasks import Finished, WorkersLost
from runner.messages import output_may_be_lost
from runner.plan import Method, Run


def _serve(channel: Connection, scratch: str) -> None:
    settings: RaySettings = channel.recv()
    finished: Finished = []

    def report() -> None:
        if finished:
            channel.send(("finished", finished))
            finished.clear()

    with _ray(settings, scratch):
        from runner.dispatch.dispatcher import Dispatcher  # only now is Ray's environment set

        dispatcher = Dispatcher(
            lambda run, outcome: finished.append((run.id, outcome)),
            lambda text: channel.send(("say", text)),
            settings,
        )
        channel.send(("cores", dispatcher.cores))
        try:
            for _ in dispatcher.work(_runs(channel), channel.recv()):
                report()
                if channel.poll():  # the caller has hung up
                    return
        finally:
            report()
        channel.send(("end", None))


def _ray(settings: RaySettings, scratch: str) -> AbstractContextManager[None]:
    if settings.address is None:
        return embedded_ray(settings.workers or 1, scratch)
    return existing_ray(settings.address)


def _runs(channel: Connection) -> Iterator[Run]:
    methods: list[Method] = []
    latest = None
    while True:
        channel.send(("more", None))
        new, chunk = channel.recv()
        if not chunk:
            return
        methods += new
        for source, number, replica in chunk:
            # Runs are batched by their instance, which must be one object across chunks too.
            if latest is None or source.content_hash != latest.content_hash:
                latest = source
            yield Run(latest, methods[number], replica)


def main() -> None:
    channel, scratch = join_parent()
    with output_may_be_lost(), suppress(ConnectionError):  # the caller may have gone
        try:
            _serve(channel, scratch)
        except (InputError, WorkersLost) as error:
            channel.send(error)
        except Exception as error:  # Ray raises many kinds, and plain ones too
            channel.send(WorkersLost(one_line(error) or type(error).__name__))


if __name__ == "__main__":
    main()
