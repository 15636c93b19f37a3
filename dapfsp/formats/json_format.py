"""Our JSON layout of an instance."""

import json
import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from itertools import compress
from typing import Any, cast

import numpy as np

from dapfsp.errors import InputError, unknown
from dapfsp.formats.account import OWN_SETUPS, Account
from dapfsp.formats.cells import BAD, TO_FORBID, TimeReader, has_number, show, whole
from dapfsp.formats.draft import (
    SETTINGS,
    USED_BY,
    Draft,
    delivery_columns,
    delivery_value,
    settings_of,
)
from dapfsp.formats.files import NotAnInstance, check_bytes, located
from dapfsp.formats.names import printable
from dapfsp.instance import Instance, tables
from dapfsp.instance.energy import energy_model
from dapfsp.instance.tables import Times
from dapfsp.size import MAX_TABLE_ENTRIES, MAX_TIME, Size
from dapfsp.variants import ENERGY, FEATURES

_NAMES = ("job_names", "machine_names", "product_names", "factory_names")
_KEYS = ("name", "factories", "product", "assembly", "assembly_setup", *SETTINGS, *USED_BY, *_NAMES)
_SCALE = "multiplied_by"
_FACTORY_KEYS = ("processing", "setup", "transport")
_OF_VARIANTS = {key: key for key in (*SETTINGS, *USED_BY)} | {"transport": "TRANS"}
_TABLES = {"processing": "PT", "setup": "ST", "assembly": "AT", "assembly_setup": "AST"}
_TABLES |= {"product": "ASIG"} | _OF_VARIANTS
_OPENING = re.compile(r"^[ \t]*(\[\s*)?\{", re.MULTILINE)


def start_of_json(text: str) -> int | None:
    """Where the first object opens, below any title; ``None`` if the text is not JSON."""
    match = _OPENING.search(text, 0, 2000)
    return match.start() if match else None


def load(text: str) -> Any:
    """The value in ``text``, with keys in lower case."""
    if text.count(",") > 2 * MAX_TABLE_ENTRIES or text.count("[") > MAX_TABLE_ENTRIES // 10:
        raise InputError(f"the JSON is past the limit of {MAX_TABLE_ENTRIES:,} entries")
    if start := start_of_json(text):
        text = "\n" * text.count("\n", 0, start) + text[start:]
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cut = " (is the file cut off?)" if text.count("{") > text.count("}") else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: invalid JSON{cut}: {error.msg}") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("the JSON nests too deeply or holds a huge number") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in pairs:
        if (plain := key.strip().lower()) in found:
            raise InputError(f"the key {show(key)} appears twice")
        found[plain] = value
    return found


def parse(text: str, name: str, scale: int) -> tuple[list[Draft], Account]:
    """The instance in ``text``, or those in a list."""
    data, reader, account = load(text), TimeReader(scale), Account("json")
    if title := text[: start_of_json(text) or 0].strip():
        account.leave_out(f"the title {show(title)}", noted=bool(re.search(r"\d", title)))
    if not (isinstance(data, list) and data and _is_meant_as_instance(data[0])):
        if not _is_meant_as_instance(data):
            raise NotAnInstance("this JSON is no instance: it has no 'factories' with 'processing'")
        return [_instance(data, name, reader, account)], account
    instances = []
    for count, entry in enumerate(data, 1):
        with located(f"instance {count}"):
            instances.append(_instance(entry, f"{name}-{count}", reader, account))
    return instances, account


def _is_meant_as_instance(data: Any) -> bool:
    if not isinstance(data, dict):
        return False
    factories = data.get("factories")
    described = isinstance(factories, list) and any(isinstance(one, dict) for one in factories)
    return described or bool({"product", "processing", "assembly_setup"} & data.keys())


def _instance(data: Any, name: str, reader: TimeReader, account: Account) -> Draft:
    scale = reader.scale
    if isinstance(data, dict) and type(data.get(_SCALE)) is int and 1 <= data[_SCALE] <= MAX_TIME:
        scale *= data.pop(_SCALE)
    _check_keys(data, "the instance", _KEYS, ("factories", "product", "assembly"), account)
    factories = _list(data["factories"], "factories")
    for count, factory in enumerate(factories, 1):
        _check_keys(factory, f"factory {count}", _FACTORY_KEYS, ("processing",), account)
        given = factory.get("transport")
        if not (given is None or _is_table(given) or (type(given) is list and has_number(given))):
            text = show(factory.pop("transport"))
            account.doubt(f"left out the transport {text}, which is no list of a time for each job")
    rows = _list(factories[0]["processing"], "processing of factory 1")
    jobs, machines = len(rows), len(_list(rows[0], "processing of factory 1, job 1"))
    products = len(_list(data["assembly"], "assembly"))
    names = data.get("machine_names")
    if names and not (type(names) is list and len(names) == len({*map(str, names)}) == machines):
        account.leave_out(f"the machines' names {show(data.pop('machine_names'))}")
    first_setup = factories[0].get("setup")
    shared = all(factory.get("setup") == first_setup for factory in factories[1:])
    setup_tables = int(first_setup is not None) if shared else len(factories)
    Size(jobs, machines, len(factories), products).check(setup_tables)

    def table(values: Any, what: str, **axes: int) -> Times | None:
        return None if values is None else _table(values, what, list(axes.items()), reader, account)

    setups = [
        table(
            one.get("setup"), f"setup of factory {f}", machine=machines, previous=jobs + 1, job=jobs
        )
        for f, one in enumerate(factories[:1] if shared else factories, 1)
    ]
    instance = Instance(
        [
            table(one["processing"], f"processing of factory {f}", job=jobs, machine=machines)
            for f, one in enumerate(factories, 1)
        ],
        setup=setups * len(factories) if shared else setups,
        product=_product(data["product"]),
        assembly=_table(data["assembly"], "assembly", [("product", products)], reader, account),
        assembly_setup=table(
            data.get("assembly_setup"), "assembly_setup", previous=products + 1, product=products
        ),
        transport=[
            table(one.get("transport"), f"transport of factory {f}", job=jobs)
            for f, one in enumerate(factories, 1)
        ],
        name=printable(str(data.get("name") or "").strip()) or name,
        scale=scale,
        **cast(Any, {key: _list(data[key], key) for key in _NAMES if data.get(key) is not None}),
    )
    given = {key: data[key] for key in USED_BY if data.get(key) is not None}
    readers = {key: partial(_variant_data, key, given[key], instance, reader) for key in given}
    return Draft(instance, {key: data.get(key) for key in SETTINGS}, readers)


def _variant_data(key: str, values: Any, instance: Instance, reader: TimeReader) -> Any:
    if key == "energy":
        return energy_model(values, instance.factories, instance.machines)
    axis, cells = "job" if instance.is_flow_shop else "product", list[Any]()
    _flatten(values, key, [(axis, instance.deliveries)], cells)
    return [delivery_value(key, c, f"{key}, {axis} {n}", reader) for n, c in enumerate(cells, 1)]


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and any(not isinstance(one, str) for one in value)


def _check_keys(
    data: Any, what: str, known: Sequence[str], required: Sequence[str], account: Account
) -> None:
    if not isinstance(data, dict):
        raise InputError(f"{what} must be an object with the keys {', '.join(required)}")
    for key, value in data.items():
        # An unknown key may hold a comment, but a table under it would be lost.
        if key == "transport" and key not in known and _is_table(value):
            raise InputError("transport belongs in each factory, as a list of a time for each job")
        # A key such as "objectives" is a misspelling only if its value names an objective.
        absent = {*known} - {*data} - ({*_OF_VARIANTS} if value not in FEATURES else set())
        if key not in known and (_is_table(value) or get_close_matches(key[:99], absent, 1, 0.8)):
            raise unknown(f"key in {what}:", key[:99], known)
        if key not in known:
            account.leave_out(f"the key {show(key)}")
        elif key in _TABLES and value is not None:
            account.found(_TABLES[key], f"the key {key!r}")
    for key in required:
        if data.get(key) is None:
            raise InputError(f"{what} has no {key!r}")


def _list(values: Any, what: str) -> list[Any]:
    if not isinstance(values, list) or not values:
        raise InputError(f"{what} must be a list with entries, not {show(values)}")
    return values


def _table(
    values: Any, what: str, axes: list[tuple[str, int]], reader: TimeReader, account: Account
) -> Times:
    cells: list[Any] = []
    _flatten(values, what, axes, cells)
    shape = [count for _, count in axes]
    table = reader.times(cells).reshape(shape)
    if "previous" in dict(axes):
        same = np.arange(shape[-1])
        if table[..., same + 1, same].max() > 0:
            account.leave_out(OWN_SETUPS)
        table[..., same + 1, same] = 0
    if table.min() == BAD:
        first = int(table.argmin())
        indices = zip(dict(axes), np.unravel_index(first, shape), strict=True)
        place = ", ".join(f"{axis} {index + (axis != 'previous')}" for axis, index in indices)
        is_gap = cells[first] is None and what.startswith("processing")
        raise InputError(f"{reader.fault(f'{what}, {place}', cells[first])}{TO_FORBID * is_gap}")
    return table


def _flatten(values: Any, what: str, axes: list[tuple[str, int]], cells: list[Any]) -> None:
    (axis, count), *inner = axes
    if len(_list(values, what)) != count:
        each = "the initial setups and a row after each" if axis == "previous" else f"one a {axis}"
        raise InputError(f"{what} has {len(values)} entries; expected {count}, {each}")
    if not inner:
        cells += values
        return
    for index, row in enumerate(values, axis != "previous"):
        _flatten(row, f"{what}, {axis} {index:d}", inner, cells)


def _product(values: Any) -> list[int]:
    numbers = [whole(cell) for cell in _list(values, "product")]
    if None in numbers:
        job = numbers.index(None)
        raise InputError(f"product of job {job + 1} is {show(values[job])}, not a product's number")
    return [number - 1 for number in numbers if number is not None]


def to_json(instance: Instance) -> str:
    """The instance as JSON text, one factory a line. Keys that would hold defaults are left out."""
    return _text(instance, instance.energy.to_dict())


def json_for_solver(instance: Instance) -> str:
    """The same, but a model that counts is given in full, so a program needs no defaults."""
    if ENERGY not in instance.objectives:
        return to_json(instance)
    return _text(instance, {key: np.array(part).tolist() for key, part in instance.energy.items()})


def _text(instance: Instance, energy: dict[str, Any]) -> str:
    shared = instance.identical_factories
    factories = [_factory(instance, f) for f in range(1 if shared else instance.factories)]
    check_bytes(sum(map(len, factories)) * (instance.factories if shared else 1))
    listed = ",\n    ".join(factories * instance.factories if shared else factories)
    fields = {
        "name": json.dumps(instance.name),
        "factories": f"[\n    {listed}\n  ]",
        "product": _compact(instance.product + 1),
        "assembly": _compact(instance.assembly),
    }
    if not tables.is_absent(instance.assembly_setup):
        fields["assembly_setup"] = _compact(instance.assembly_setup)
    if instance.scale != 1:
        fields[_SCALE] = str(instance.scale)
    variant: dict[str, Any] = settings_of(instance) | delivery_columns(instance)
    variant |= {"energy": energy} if energy else {}
    fields |= {key: json.dumps(value, separators=(",", ":")) for key, value in variant.items()}
    fields |= {key: json.dumps(names) for key in _NAMES if (names := getattr(instance, key))}
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"


def _factory(instance: Instance, factory: int) -> str:
    keys = compress(_FACTORY_KEYS, (True, instance.has_setups, instance.has_transport))
    fields = (f'"{key}": {_compact(getattr(instance, key)[factory])}' for key in keys)
    return f"{{{', '.join(fields)}}}"


def _compact(table: Times) -> str:
    return json.dumps(table.tolist(), separators=(",", ":"))
