"""The network that a user runs today: reading it, and saying how it stands against a front."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import scnd.io
from formulations.errors import InputError, place
from formulations.instance import Instance
from formulations.plan import KEYS, Plan
from scnd.reports.breakdown import has_column
from scnd.reports.ledger import Floats
from scnd.reports.words import counted, number
from scnd.result import Result
from scnd.validator.plans import TOLERANCE

if TYPE_CHECKING:
    from scnd.reports.view import Point

NAMES = ("point", "site", *dict.fromkeys(key for keys in KEYS.values() for key in keys))
NUMBERS = ("quantity", "from_store")


def current_plan(given: Any, instance: Instance) -> Plan:
    """A plan from a Plan, a result with one plan, a table of flows, or a folder or workbook.

    With no `open` table, the open sites are those that the flows touch.
    """
    if isinstance(given, Plan):
        return given
    if isinstance(given, Result):
        _refuse_several(len(given.plans))
        return next(iter(given.plans.values()))
    tables = _tables(given)
    _refuse_several(
        max(rows["point"].nunique() if "point" in rows else 1 for rows in tables.values())
    )
    problems = [problem for name, rows in tables.items() for problem in _problems(name, rows)]
    if problems:
        raise InputError(*(f"The current network, {problem}" for problem in problems))
    opened = tables.pop("open", None)
    plan = Plan((), **tables)
    if opened is not None:
        return plan.replace(open=[site for site in opened["site"] if site])
    used = plan.flows[plan.flows["quantity"] > 0]
    touched = dict.fromkeys([*used["origin"], *used["destination"]])
    echelon = instance.echelon_of
    return plan.replace(
        open=[site for site in touched if has_column(instance, echelon.get(site, ""), "fixed_cost")]
    )


def _tables(given: Any) -> dict[str, pd.DataFrame]:
    if not isinstance(given, str | PathLike | Mapping | pd.DataFrame):
        raise InputError("Give the current network as a Plan, a table of flows, or a path.")
    options = {"text": NAMES, "columns": (*NAMES, *NUMBERS)}
    is_csv = isinstance(given, str | PathLike) and Path(given).suffix.lower() == ".csv"
    if isinstance(given, pd.DataFrame) or is_csv:
        return {"flows": scnd.io.read_table(given, **options)}
    tables = scnd.io.read_tables(given, **options)
    if "flows" in tables:
        return {name: rows for name, rows in tables.items() if name in ("open", *KEYS)}
    if len(tables) == 1 and "open" not in tables:
        return {"flows": next(iter(tables.values()))}
    raise InputError(
        f"The current network needs the {place('flows')}, with origin, destination and quantity."
    )


def _refuse_several(count: int) -> None:
    if count != 1:
        raise InputError(f"The current network must be one plan, not {count:,}.")


def _problems(name: str, rows: pd.DataFrame) -> list[str]:
    needed = (
        ["site"] if name == "open" else [*KEYS[name][: 1 + ("origin" in KEYS[name])], "quantity"]
    )
    problems = [f"{place(name, None, key)} is missing." for key in needed if key not in rows]
    for column in rows.columns.intersection(NUMBERS):
        cells = rows[column]
        bad = pd.to_numeric(cells, errors="coerce").isna()
        if column != "quantity":
            bad &= cells.notna() & (cells != "")
        problems += [f"{place(name, row, column)} needs a number." for row in rows.index[bad]]
    return problems


def verdict(
    values: list[float], broken: bool, points: list["Point"], asked: list[str], signs: Floats
) -> list[str]:
    """Sentences on what the front offers over the current network."""
    if broken:
        return [
            "It breaks the model's constraints, so its values are no fair match for the front's."
        ]
    valid = [point for point in points if not point.faults]
    if not valid:
        return ["It is valid. The result has no valid plan to set against it."]
    count = len(asked)
    now = np.array(values[:count])
    gains = (now - np.array([point.values[:count] for point in valid])) * signs[:count]
    slack = TOLERANCE * np.maximum(1, np.abs(now))
    better = np.flatnonzero((gains >= -slack).all(axis=1) & (gains > slack).any(axis=1))
    if not len(better):
        return ["It is valid, and no plan here improves one objective without harming another."]
    sentences = [f"It is valid, and is beaten by {counted(len(better), 'plan')} of the front."]
    for axis, name in enumerate(asked):
        best = better[gains[better, axis].argmax()]
        if gains[best, axis] > slack[axis]:
            share = f" ({gains[best, axis] / abs(now[axis]):.1%})" if now[axis] else ""
            sentences.append(
                f"Plan {valid[best].name} {'cuts' if signs[axis] > 0 else 'raises'} {name} by "
                f"{number(gains[best, axis])}{share}{', with nothing worse' * (count > 1)}."
            )
    return sentences
