"""What the validator reports."""

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, fields

import pandas as pd

SHOWN_FOR_EACH_POINT = 12


@dataclass(frozen=True)
class Fault:
    """One thing wrong with one point."""

    point: Hashable
    constraint: str
    """The name of the constraint, variable or objective in the Pyomo model."""
    where: tuple[str, ...]
    """The sites, item and period that it concerns."""
    amount: float
    """How far it is out, in the constraint's own units."""
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(repr=False, eq=False)
class Validation:
    """The verdict on every point. A dominated point is flagged, but is still valid."""

    front: pd.DataFrame
    """`point`, the recomputed objectives, `valid`, `misreported` and `dominated`."""
    faults: list[Fault] = field(default_factory=list)
    """The broken constraints."""
    misreported: list[Fault] = field(default_factory=list)
    """The reported objective values that differ from the recomputed ones."""
    dominated: dict[Hashable, Hashable] = field(default_factory=dict)
    """Each dominated point, with a valid point that dominates it."""
    notes: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether there is a plan, every plan is feasible, and every reported value is right."""
        return bool(len(self.front)) and not self.faults and not self.misreported

    def table(self) -> pd.DataFrame:
        """Every fault and misreported value, a row each."""
        rows = [asdict(fault) for fault in self.faults + self.misreported]
        return pd.DataFrame(rows, columns=[column.name for column in fields(Fault)])

    def summary(self) -> str:
        if not len(self.front):
            return "There is no plan to validate."
        valid, count = int(self.front["valid"].sum()), len(self.front)
        line = f"{valid} of {count} plans are valid"
        if count == 1:
            line = "The plan is valid" if valid else "The plan is not valid"
        for flag in ("misreported", "dominated"):
            if flagged := int(self.front[flag].sum()):
                line += f"; {flagged} {flag}"
        return line + "."

    def describe(self, most: int | None = SHOWN_FOR_EACH_POINT) -> str:
        """The findings in words, with at most `most` faults for each point."""
        found: dict[Hashable, list[str]] = {}
        for fault in self.faults + self.misreported:
            found.setdefault(fault.point, []).append(fault.message)
        for point, better in self.dominated.items():
            found.setdefault(point, []).append(f"It is dominated by point {better}.")
        lines = list(self.notes)
        for point, messages in found.items():
            lines += [f"Point {point}:", *(f"  {message}" for message in messages[:most])]
            if most is not None and len(messages) > most:
                lines.append(f"  ... and {len(messages) - most:,} more")
        return "\n".join([*lines, self.summary()])

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"<Validation: {self.summary()}>"
