"""Reads a result folder."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from formulations.plan import KEYS, Plan
from scnd.result import Result


def load_result(path: Any) -> Result:
    folder = Path(path)
    run = json.loads((folder / "run.json").read_text())
    front = pd.read_csv(folder / "front.csv")
    tables = {
        name: pd.read_csv(file, dtype=dict.fromkeys(keys, str), keep_default_na=False)
        for name, keys in {"open": ("site",), **KEYS}.items()
        if (file := folder / f"{name}.csv").exists()
    }
    plans = {}
    for point in front["point"].tolist():
        rows = {name: table[table["point"] == point] for name, table in tables.items()}
        plans[point] = Plan(rows.pop("open")["site"], **rows)
    return Result(
        run.pop("status"), front, tuple(run.pop("objectives")), run.pop("senses"), plans, run=run
    )
