"""What the user says about the instances to be read, beside naming them."""

from collections.abc import Mapping
from typing import Any

from dapfsp.errors import InputError, unknown
from dapfsp.formats.columns import Columns
from dapfsp.instance import Instance
from dapfsp.instance.arguments import checked_scale
from dapfsp.instance.generator import DueDates
from dapfsp.variants import DUE_DATE_OBJECTIVES, Variant

TEXT_LAYOUTS = ("job-rows", "taillard", "orlib", "dpfsp", "sdst", "assembly", "dhfsp", "due-first")
INPUT_FORMATS = ("json", "xlsx", "csv", *TEXT_LAYOUTS)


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
    ) -> None:
        self.input_format = input_format and input_format.lower()
        if self.input_format not in (None, *INPUT_FORMATS):
            raise unknown("input format", input_format, INPUT_FORMATS)
        Variant().changed(objective, constraint)
        self.scale, self.columns = checked_scale(scale), Columns(columns)
        self.objective, self.constraint = objective, constraint
        self.due_dates = DueDates.asked(tardiness_factor, due_range)

    def applied_to(self, instance: Instance, **own: Any) -> Instance:
        """``instance`` with what its file says of its ``own`` variant, and with these options."""
        asked = {"objective": self.objective, "constraint": self.constraint}
        changes = own | {key: name for key, name in asked.items() if name}
        if instance.due is None and "due" not in changes:
            if self.due_dates:
                changes["due"] = self.due_dates.drawn_for(instance)
            elif changes.get("objective") in DUE_DATE_OBJECTIVES:
                raise InputError(
                    f"the objective {changes['objective']} needs due dates, and {instance.name} "
                    "has none: name a table's column of them with --column HEADER=due, or have "
                    "them drawn with --tardiness-factor"
                )
        return instance.replace(**changes) if changes else instance
