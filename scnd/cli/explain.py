"""`scnd explain`."""

from typing import Annotated

import typer

import scnd
from formulations.formulation import BUILT_IN


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=f"One of: {', '.join(BUILT_IN)}.")],
    latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX document.")] = False,
) -> None:
    """Show a model's formulation, as text or LaTeX."""
    explanation = scnd.explain(model)
    print(explanation.latex() if latex else explanation.text())
