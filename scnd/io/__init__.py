"""Reading and writing instances, results and plain tables."""

import importlib
from typing import Any

# Imported on first use, so that `scnd.io.atomic` does not wait for pandas.
_MODULE_OF = {
    "load": "loading",
    "save": "saving",
    "load_result": "result_reading",
    "import_orlib": "published",
    "import_holmberg": "published",
    "read_table": "plain",
    "read_tables": "plain",
    "write_csv": "writing",
    "write_workbook": "writing",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'scnd.io' has no attribute '{name}'")
    return getattr(importlib.import_module(f"scnd.io.{_MODULE_OF[name]}"), name)
