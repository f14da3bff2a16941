"""The command line. Each module is one command, and a thin call to the Python interface."""

import importlib
import io
import runpy
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

import scnd
from formulations.errors import InputError

# Modules here import the slow libraries inside their command, so that --help is quick.
COMMANDS = {
    "solve": "solve",
    "validate": "validate",
    "check": "check",
    "example": "example",
    "generate": "generate",
    "import": "importing",
    "report": "report",
    "compare": "compare",
    "gaps": "gaps",
    "sweep": "sweep",
    "choose": "choose",
    "rank": "rank",
    "study": "study",
    "tune": "tune",
    "explain": "explain",
    "export": "export",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"scnd {scnd.__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
    models: Annotated[
        list[Path] | None, typer.Option(help="A Python file that registers a model of your own.")
    ] = None,
) -> None:
    """Multi-objective supply chain network design: exact fronts, heuristics and a validator."""
    for file in models or ():
        runpy.run_path(str(file))


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        callback=_options,
    )
    for name, module in COMMANDS.items():
        app.command(name)(importlib.import_module(f"scnd.cli.{module}").command)
    return app


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page, which may lack the letters of a site's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="scnd")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Try --method hybrid, or fewer --workers.", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
