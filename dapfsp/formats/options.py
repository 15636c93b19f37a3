"""What the user says about the instances to be read, beside naming them."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dapfsp.errors import InputError, unknown
from dapfsp.formats.columns import Columns
from dapfsp.formats.files import FilePath, located, read_text
from dapfsp.instance import Instance
from dapfsp.instance.arguments import checked_scale
from dapfsp.instance.energy import EnergyModel, energy_model
from dapfsp.instance.generator import DueDates
from dapfsp.size import Size
from dapfsp.variants import Variant, checked_objective, needs_due_dates

TEXT_LAYOUTS = ("job-rows", "taillard", "orlib", "dpfsp", "sdst", "assembly", "dhfsp", "due-first")
INPUT_FORMATS = ("json", "xlsx", "csv", *TEXT_LAYOUTS)
UNUSED_ENERGY = "--energy does not count unless --objective names energy, as in makespan,energy"

GivenEnergy = FilePath | Mapping[str, Any]


class ReadOptions:
    """The keywords of ``dapfsp.read``. They are checked at once, so no file is blamed for them."""

    def __init__(
        self,
        input_format: str | None = None,
        scale: int = 1,
        columns: Mapping[str, str] | None = None,
        objective: str | None = None,
        constraint: str | None = None,
        tardiness_factor: float | None = None,
        due_range: float | None = None,
        energy: GivenEnergy | None = None,
    ) -> None:
        self.input_format = input_format and input_format.lower()
        if self.input_format not in (None, *INPUT_FORMATS):
            raise unknown("input format", input_format, INPUT_FORMATS)
        Variant().changed(objective, constraint)
        self.scale, self.columns = checked_scale(scale), Columns(columns)
        self.objective, self.constraint = objective and checked_objective(objective), constraint
        self.due_dates = DueDates.asked(tardiness_factor, due_range)
        self.energy = None if energy is None else read_energy(energy)

    def energy_for(self, name: str, size: Size) -> EnergyModel | None:
        """The model that was asked for, if any, for the instance of this name and size."""
        if self.energy is None:
            return None
        with located(f"--energy does not fit {name}"):
            return energy_model(self.energy, size.factories, size.machines)

    def applied_to(self, instance: Instance, **own: Any) -> Instance:
        """``instance`` with what its file says of its ``own`` variant, and with these options."""
        asked = {"objective": self.objective, "constraint": self.constraint}
        changes = own | {key: name for key, name in asked.items() if name}
        if model := self.energy_for(instance.name, instance.size):
            changes["energy"] = model
        if instance.due is None and "due" not in changes:
            if self.due_dates:
                changes["due"] = self.due_dates.drawn_for(instance)
            elif needs_due_dates(changes.get("objective")):
                raise InputError(
                    f"the objective {changes['objective']} needs due dates, and {instance.name} "
                    "has none: name a table's column of them with --column HEADER=due, or have "
                    "them drawn with --tardiness-factor"
                )
        return instance.replace(**changes) if changes else instance


def read_energy(given: GivenEnergy) -> dict[str, Any]:
    """The energy model in a JSON file or a mapping, as plain values that TOML can hold.

    Its tables are checked only against an instance, which decides their shapes.
    """
    if isinstance(given, str | os.PathLike):
        from dapfsp.formats.json_format import load

        text = read_text(given)
        with located(given):
            return _plain_model(load(text))
    return _plain_model(given.to_dict() if isinstance(given, EnergyModel) else given)


def _plain_model(model: Any) -> dict[str, Any]:
    if isinstance(model, Mapping):
        model = {key: value for key, value in model.items() if value is not None}
        energy_model({key: 1 if "power" in str(key) else model[key] for key in model}, 1, 1)
        with suppress(AttributeError, TypeError):
            return json.loads(json.dumps(model, default=lambda array: array.tolist()))
    raise InputError(f"energy must be a JSON file or an object of numbers, not {model!r:.60}")
