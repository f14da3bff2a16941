"""The options and the output that commands share."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import pandas as pd

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A folder, workbook or JSON file, or an example.")
]
AlphaOption = Annotated[
    float | None, typer.Option("--alpha", help="Feasibility degree for fuzzy data, from 0 to 1.")
]
ObjectivesOption = Annotated[
    str | None, typer.Option("--objectives", help="Names, with commas between. Default: all.")
]
ObjectiveOption = Annotated[
    str | None, typer.Option("--objective", "--objectives", help="One name. Default: the first.")
]
BoundOption = Annotated[
    list[str] | None, typer.Option("--bound", help='A limit such as "co2<=7000". Repeat for more.')
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
ForceOption = Annotated[
    bool, typer.Option("--force", "--overwrite", help="Replace what is already at --out.")
]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Seed of the random numbers.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, help="Cores to use. Default: all.")
]


def say(message: str) -> None:
    """Tell the user something, without touching standard output."""
    print(message, file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2, allow_nan=False))


def plain(value: Any) -> Any:
    """`value` in JSON's own types: a DataFrame as its rows, and NaN or infinity as null."""
    if hasattr(value, "columns"):
        return plain(value.to_dict("records"))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_table(table: "pd.DataFrame", most: int = 40, index: bool = False) -> None:
    print(table.to_string(index=index, max_rows=most, na_rep="", float_format="{:.10g}".format))


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float | None, str], None]]:
    """A bar on standard error. It yields a function of the share done and the state in words."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    columns = (BarColumn(), TimeElapsedColumn(), text)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=None)

        def update(share: float | None, state: str) -> None:
            total = None if share is None else 1
            bar.update(task, total=total, completed=share or 0, description=f"{title}: {state}")

        yield update
