"""Reads lanes or demand laid out as a matrix, with one key's names across the top."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from formulations.errors import InputError, place
from formulations.schema import Schema, Table
from formulations.sets import sets_for
from scnd.io.cells import TOTALS, names_in
from scnd.io.findings import Findings, quoted
from scnd.io.headings import Headings
from scnd.io.layout import Block, block_of, positions, with_header
from scnd.io.sheet import Cells, Sheet, filled, objects
from scnd.io.text import folded

TABLES = ("demand", "lanes")
_ENDS = ("origin", "destination")
_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?|\d\d?[./]\d\d?[./]\d{4}")


@dataclass(frozen=True)
class Matrices:
    """Tells a matrix from a list by the names that the other tables have given to each set."""

    schema: Schema
    members: Mapping[str, set[str]]
    findings: Findings

    def read(self, name: str, sheet: Sheet, table: Table, value: str, expected: Headings) -> Block:
        """A table in either layout. The cells of a matrix go to the column `value`."""
        names = set().union(*(self._known(key) for key in table.keys))

        def score(row: list[str]) -> int:
            if value in map(expected.match, row):
                return len(row) + expected.count(row)
            return expected.count(row) + len(names.intersection(row[1:]))

        sheet = with_header(name, sheet, score, self.findings)
        sheet = _without_empty_columns(sheet)
        assert sheet.header is not None
        # A site may be called "To" or "Time"; only the first column is sure to be no site.
        spelt = [h if not at or h not in names else "" for at, h in enumerate(sheet.header)]
        if value not in map(expected.match, sheet.header) and len(sheet.rows):
            found = positions(name, spelt, expected)
            if block := self._unpivot(name, sheet, table, value, expected, found):
                return block
        return block_of(name, sheet, expected, self.findings)

    def _known(self, key: str) -> set[str]:
        return set().union(*(self.members.get(name, ()) for name in sets_for(self.schema, key)))

    def _best_key(self, keys: Iterable[str], names: Iterable[str]) -> str | None:
        distinct = set(names)
        shared = {key: len(distinct & self._known(key)) for key in keys}
        return max(shared, key=shared.__getitem__) if any(shared.values()) else None

    def _unpivot(
        self,
        name: str,
        sheet: Sheet,
        table: Table,
        value: str,
        expected: Headings,
        found: dict[str, int],
    ) -> Block | None:
        assert sheet.header is not None
        header = sheet.header
        free = [key for key in table.keys if key not in found]
        corner = [expected.match(word) for word in re.split(r"[\\/|]", header[0])]
        side = None
        if 0 not in found.values() and not self._best_key(free, header[:1]):
            side = (
                (corner[0] if corner[0] in free else None)
                or self._best_key(free, names_in(sheet.columns[0], ""))
                or next((key for key in table.keys[:1] if key in free), None)
            )
        if side:
            found = {side: 0, **found}
            free.remove(side)
        spread = [at for at, label in enumerate(header) if label and at not in found.values()]
        labels = names_in(objects([header[at] for at in spread]), "period")
        across = corner[-1] if len(corner) > 1 and corner[-1] in free else None
        across = across or self._across(name, table, free, labels, expected)
        if not across or not spread:
            return None
        rest = [at for at in range(len(header)) if at not in spread]
        named_at = {at: column for column, at in found.items()}
        headings = [side if side and not at else header[at] * (at in named_at) for at in rest]
        margin = replace(sheet, header=headings, columns=[sheet.columns[at] for at in rest])
        block = self._cells(name, sheet, margin, expected, spread, labels, across, value)
        if side in _ENDS and across in _ENDS and corner[0] != side and self._backwards(block):
            ends = block.columns
            ends["origin"], ends["destination"] = ends["destination"], ends["origin"]
        return block

    def _across(
        self, name: str, table: Table, free: list[str], labels: Cells, expected: Headings
    ) -> str | None:
        """The key whose names the headings are. None if they seem to be stray columns."""
        if key := self._best_key(free, labels):
            return key
        if not len(labels) or any(expected.nearest(label, cutoff=0.7) for label in labels[:50]):
            return None
        if "period" in free and all(map(_DATE.fullmatch, labels)):
            return "period"
        ends = [key for key in free if key in _ENDS]
        candidates = ends if table.staged else [key for key in free if not self._known(key)]
        if len(labels) < 2 or not candidates:
            return None
        if len(candidates) > 1:
            example = f"{table.keys[0]} / {candidates[-1]}"
            raise InputError(
                f"{place(name)} looks like a matrix, but {quoted(labels[0])} could be a "
                f"{' or a '.join(candidates)}. Say which in the first heading, as in '{example}'."
            )
        self.findings.warnings.append(
            f"{place(name)} is read as a matrix, with {quoted(labels[0])} and the headings after "
            f"it as {candidates[0]}s."
        )
        return candidates[0]

    def _cells(
        self,
        name: str,
        sheet: Sheet,
        margin: Sheet,
        expected: Headings,
        spread: list[int],
        labels: Cells,
        across: str,
        value: str,
    ) -> Block:
        """One row for each cell that is filled."""
        # A row whose keys are all blank still has its cells, so `block_of` must not drop it.
        kept = block_of(name, margin.where(slice(0)), expected, self.findings).columns
        assert margin.header is not None
        at_of = positions(name, margin.header, expected)
        columns = {column: margin.columns[at_of[column]] for column in kept}
        grid = np.column_stack([_as_objects(sheet.columns[at]) for at in spread])
        used = filled(grid)
        if self._is_total(labels[-1]):
            used[:, -1] = False
            self.findings.warnings.append(f"{place(name, None, labels[-1])} is ignored.")
        if any(self._is_total(names_in(cells[-1:], "")[0]) for cells in columns.values()):
            used[-1] = False
            self.findings.warnings.append(f"{place(name, sheet.rows[-1])} is a total: ignored.")
        rows, at = np.nonzero(used)
        columns = {column: cells[rows] for column, cells in columns.items()}
        columns |= {across: labels[at], value: grid[rows, at]}
        return Block(name, columns, sheet.rows[rows], sheet.separator, across={value: labels[at]})

    def _is_total(self, label: str) -> bool:
        return folded(label) in TOTALS and not any(label in m for m in self.members.values())

    def _backwards(self, block: Block) -> bool:
        """Whether more of the cells are lanes when the rows are taken as destinations."""
        echelon_of = {site: e for e in self.schema.echelons for site in self.members.get(e, ())}
        ends = [pd.Series(names_in(block.columns[end], end)).map(echelon_of) for end in _ENDS]
        pairs = pd.DataFrame(dict(zip(_ENDS, ends, strict=True))).fillna("").value_counts()

        def fits(start: str, end: str) -> bool:
            stages = self.schema.stages
            return any(start in ("", s.origin) and end in ("", s.destination) for s in stages)

        return sum(n * (fits(b, a) - fits(a, b)) for (a, b), n in pairs.items()) > 0


def _as_objects(cells: Cells) -> Cells:
    return cells if cells.dtype == object else np.where(filled(cells), cells, objects([""]))


def _without_empty_columns(sheet: Sheet) -> Sheet:
    """Drop the blank margin to the left, so that the corner comes first."""
    header = sheet.header or []
    used = (at for at, heading in enumerate(header) if heading or filled(sheet.columns[at]).any())
    first = next(used, 0)
    return replace(sheet, header=header[first:], columns=sheet.columns[first:])


def joined(main: pd.DataFrame, extra: pd.DataFrame, name: str, table: Table) -> pd.DataFrame:
    """A table with the values that another sheet gives for its rows."""
    keys = [key for key in table.keys if key in extra]
    columns = [column for column in extra if column not in keys]
    for column in columns:
        if column in main:
            raise InputError(f"{place(table.name, None, column)} is also given by '{name}'.")
    ours = pd.MultiIndex.from_frame(main.reindex(columns=keys, fill_value=""))
    theirs = pd.MultiIndex.from_frame(extra[keys])
    for bad, fault in (
        (theirs.duplicated(), "is given twice"),
        (~theirs.isin(ours), f"has no row in '{table.name}'"),
    ):
        if bad.any():
            at = bad.argmax()
            cell = ", ".join(f"{k} {quoted(n)}" for k, n in zip(keys, theirs[at], strict=True))
            raise InputError(f"{place(name, extra.index[at])}: {cell} {fault}.")
    source = theirs.get_indexer(ours)
    return main.assign(**{c: np.append(extra[c].to_numpy(), np.nan)[source] for c in columns})
