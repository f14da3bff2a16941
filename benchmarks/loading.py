"""Loading: a million lanes in under 10 s and 1 GB, in line with size; and `--help` in 0.5 s."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import scnd
from benchmarks.common import measure, parser, show
from scnd.io import write_csv, write_workbook

DCS = 100
MOST_SECONDS, MOST_MEGABYTES, HELP_SECONDS = 10, 1024, 0.5
FORMS = {
    "csv": "list",
    "csv, decimal commas": "commas",
    "csv, matrix": "matrix",
    "json": "list.json",
    "xlsx": "list.xlsx",
}


def write(lanes: int, path: Path) -> None:
    """A `location` instance in which nearly every cost is a different number."""
    random = np.random.default_rng(1)
    dcs = np.array([f"D{at}" for at in range(DCS)], object)
    customers = np.array([f"C{at}" for at in range(lanes // DCS)], object)
    costs = random.uniform(1, 1000, (DCS, len(customers))).round(4)
    ends = {"origin": dcs.repeat(len(customers)), "destination": np.tile(customers, DCS)}
    tables = {
        "settings": pd.DataFrame({"name": ["model"], "value": ["location"]}),
        "dcs": pd.DataFrame({"dc": dcs, "fixed_cost": random.integers(1000, 9000, DCS)}),
        "demand": pd.DataFrame({"customer": customers, "quantity": 10}),
        "lanes": pd.DataFrame({**ends, "unit_cost": costs.ravel()}),
    }
    if path.suffix == ".xlsx":
        write_workbook(tables, path)
        return
    if path.suffix == ".json":
        scnd.save(tables, path)
        return
    if path.name == "matrix":
        tables["lanes"] = pd.DataFrame(costs, pd.Index(dcs, name="origin"), customers).reset_index()
    path.mkdir()
    for name, table in tables.items():
        if path.name == "commas":
            table.to_csv(path / f"{name}.csv", sep=";", decimal=",", index=False)
        else:
            write_csv(table, path / f"{name}.csv")


def load(path: Path) -> None:
    lanes = len(scnd.load(path).lanes("dcs", "customers"))
    print(json.dumps({"lanes": lanes, "cpu": time.process_time()}))


def main() -> None:
    options = parser(__doc__)
    # Each step has a process of its own, so that its memory is its own.
    options.add_argument("--write", nargs=2, metavar=("LANES", "PATH"), help="one file, and stop")
    options.add_argument("--load", type=Path, help="one file, and stop")
    arguments = options.parse_args()
    if arguments.write:
        return write(int(arguments.write[0]), Path(arguments.write[1]))
    if arguments.load:
        return load(arguments.load)
    sizes = (100_000,) if arguments.quick else (250_000, 500_000, 1_000_000)
    rows = []
    for form, name in FORMS.items():
        for lanes in sizes if form == "csv" else sizes[-1:]:
            with tempfile.TemporaryDirectory() as folder:
                measure("--write", lanes, Path(folder, name), module="benchmarks.loading")
                run = measure("--load", Path(folder, name), module="benchmarks.loading")
            whole = run.json()["lanes"] == lanes
            met = whole and run.seconds < MOST_SECONDS and run.megabytes < MOST_MEGABYTES
            figures = {"seconds": run.seconds, "cpu": run.json()["cpu"], "MB": run.megabytes}
            rows.append({"form": form, "lanes": lanes, **figures, "met": met})
    show("Loading, with Python's start and the imports", rows)
    seconds = float(np.median([measure("--help").seconds for _ in range(5)]))
    show("scnd --help, median of 5", [{"seconds": seconds, "met": seconds < HELP_SECONDS}])
    return None


if __name__ == "__main__":
    main()
