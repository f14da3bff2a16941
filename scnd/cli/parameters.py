"""A method's own parameters, as the command line gives them."""

import tomllib
from pathlib import Path
from typing import Any

from formulations.errors import InputError


def gather_parameters(file: Path | None, assignments: list[str], **named: Any) -> dict[str, Any]:
    """Those of a TOML file, then of `name=value` texts, then the named ones that were given."""
    parameters: dict[str, Any] = {}
    if file is not None:
        try:
            parameters = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"'{file}' is not a TOML file of name = value: {error}") from None
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals):
            raise InputError(f"Cannot read --set {assignment}. Write --set name=value.")
        try:
            parameters[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parameters[name] = text
    return parameters | {name: value for name, value in named.items() if value is not None}
