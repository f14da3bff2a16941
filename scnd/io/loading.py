"""Reads an instance from clean CSV files or DataFrames."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from formulations.errors import InputWarning
from formulations.formulation import formulation_of
from formulations.instance import Instance

EXAMPLES = Path(__file__).parent.parent / "examples" / "data"


def load(source: Any) -> Instance:
    if isinstance(source, Instance):
        return source
    name = ""
    if not isinstance(source, dict):
        path = Path(source) if Path(source).exists() else EXAMPLES / source
        name = path.parent.name if path.name == "instance" else path.name
        path = path / "instance" if (path / "instance").is_dir() else path
        source = {
            f.stem: pd.read_csv(f, dtype=str, keep_default_na=False) for f in path.glob("*.csv")
        }
    given = source["settings"]
    if not isinstance(given, dict):
        given = pd.DataFrame(given)
        given = dict(zip(given["name"], given["value"], strict=True))
    schema = formulation_of(given["model"]).schema
    kinds = {key: setting.kind for key, setting in schema.all_settings().items()}
    settings = {
        key: str(value).lower() in ("true", "1") if kinds[key] is bool else kinds[key](value)
        for key, value in given.items()
        if value is not None and value != ""
    }
    tables = {}
    for table in schema.given(settings).tables:
        if table.name in source:
            rows = pd.DataFrame(source[table.name]).astype(object)
            rows = rows.where(rows.notna(), "").set_axis(range(2, len(rows) + 2))
            for key in rows:
                text = key in table.keys or table.all_columns()[key].text
                cells = rows[key]
                rows[key] = cells.map(str) if text else cells.where(cells != "").astype(float)
            tables[table.name] = rows
    instance = Instance(settings, tables, name)
    for warning in instance.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return instance
