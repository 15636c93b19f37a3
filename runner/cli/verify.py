"""``runner verify``: prove again that a schedule, or the best-known table's, is optimal."""

import json
from contextlib import closing
from typing import Annotated, Any

import typer

import dapfsp
from dapfsp import InputError, Instance, verifier
from dapfsp.calling.limits import TimeLimit, parse_limit
from dapfsp.formats.names import in_unit
from dapfsp.verifier import Verification
from runner.cli import options
from runner.cli.remarks import read_instance
from runner.cli.schedule_files import given_schedule
from runner.sources.selection import select
from runner.sources.shop import InstanceSource

_VERDICTS = ("confirmed", "refuted", "unknown")


@options.with_reading_options
def verify(
    reading: options.Reading,
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTANCE SCHEDULE]", help="An instance and a schedule, as for 'runner check'."
        ),
    ] = None,
    suites: options.Suites = None,
    instances: options.Instances = None,
    time_limit: Annotated[
        str, typer.Option(metavar="LIMIT", help="For each proof: seconds, or like 10min.")
    ] = str(verifier.DEFAULT_SECONDS),
    where: options.Where = None,
    limit: options.Limit = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Proofs at a time; by default one a core."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Prove again, independently, that schedules are optimal."""
    arguments = arguments or []
    rule = parse_limit(time_limit) or TimeLimit(verifier.DEFAULT_SECONDS)
    if suites or instances:
        if not instances and (reading["input_format"] or reading["scale"] != 1):
            raise InputError("--input-format and --scale are for files, not for --suite")
        chosen = select([*(suites or ()), *arguments], instances, where, **reading)
        report = _verify_table(chosen, limit, rule, workers)
        text = _table_text(report)
    else:
        if len(arguments) != 2:
            raise InputError("give an instance and a schedule, or use --suite or --instances")
        if where or limit is not None or workers:
            raise InputError("--where, --limit and --workers need --suite or --instances")
        instance = read_instance(arguments[0], reading)
        verifier.require_ordinary(instance.variant)
        report = _verify_schedule(instance, arguments[1], rule)
        text = _schedule_text(report, instance.scale)
    print(json.dumps(report) if as_json else text)
    if report["verdict"] != "confirmed":
        raise typer.Exit(1)


def _verify_schedule(instance: Instance, source: str, rule: TimeLimit) -> dict[str, Any]:
    with given_schedule(source) as schedule:
        found = verifier.verify(instance, schedule, rule.for_size(instance.size))
    return _as_object(instance, found)


def _verify_table(
    chosen: list[InstanceSource], limit: int | None, rule: TimeLimit, workers: int | None
) -> dict[str, Any]:
    from runner.verification import proven_entries, verify_entries

    entries = proven_entries(chosen, limit)
    with closing(verify_entries(entries, rule, workers)) as finished:
        found = dict(finished)
    counts = {name: sum(one.verdict == name for one in found.values()) for name in _VERDICTS}
    unconfirmed = [
        {"instance": f"{source.suite}/{source.name}"} | _as_object(source.load(), one)
        for source, _ in entries
        if (one := found[source.content_hash]).verdict != "confirmed"
    ]
    verdict = next(name for name in ("refuted", "unknown", "confirmed") if counts[name])
    return {"verdict": verdict, **counts, "not_confirmed": unconfirmed}


def _as_object(instance: Instance, found: Verification) -> dict[str, Any]:
    if found.shorter is None:
        return found._asdict()
    makespan = dapfsp.check(instance, found.shorter).makespan
    return found._asdict() | {"shorter": found.shorter.to_dict() | {"makespan": makespan}}


def _schedule_text(report: dict[str, Any], scale: int = 1) -> str:
    makespan, shorter = in_unit(report["makespan"], scale), report["shorter"]
    if shorter:
        return (
            f"refuted: a makespan of {makespan} is not optimal, "
            f"since this schedule takes {in_unit(shorter['makespan'], scale)}:\n"
            f"{json.dumps(shorter)}"
        )
    if report["reason"]:
        return f"unknown: a makespan of {makespan} may or may not be optimal; {report['reason']}"
    return f"confirmed: no schedule has a makespan below {makespan}"


def _table_text(report: dict[str, Any]) -> str:
    lines = [f"{one['instance']}  {_schedule_text(one)}" for one in report["not_confirmed"]]
    return "\n".join([*lines, ", ".join(f"{report[name]:,} {name}" for name in _VERDICTS)])
