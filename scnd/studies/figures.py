"""A study's pictures, as SVG."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scnd.studies.display import better
from scnd.studies.statistics import samples

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
MOST_PANELS = 12
STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "scnd",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def spread(runs: pd.DataFrame, summary: pd.DataFrame, metric: str, methods: list[str]) -> str:
    """Box plots, beside the means with their confidence intervals."""
    with matplotlib.rc_context(STYLE):
        figure = Figure((9, 1.1 + 0.35 * len(methods)), layout="constrained")
        boxes, intervals = figure.subplots(1, 2, sharey=True)
        problem, sample = next(samples(runs, metric))
        rows = summary[(summary["metric"] == metric) & (summary["problem"] == problem)]
        for row in rows.itertuples():
            at = methods.index(row.method)
            colour, values = _colour(at), sample[row.method]
            # Matplotlib 3.10 renamed the option.
            level = {"orientation": "horizontal"} if _has_orientation() else {"vert": False}
            boxes.boxplot(
                values,
                positions=[at],
                widths=0.6,
                showfliers=False,
                medianprops={"color": colour, "linewidth": 2},
                **level,
            )
            boxes.plot(values, [at] * len(values), ".", color=colour, alpha=0.6)
            half = np.nan_to_num(row.high - row.mean)
            intervals.errorbar(row.mean, at, xerr=half, fmt="o", color=colour, capsize=4)
        boxes.set_yticks(range(len(methods)), methods)
        boxes.set_ylim(len(methods) - 0.5, -0.5)
        each = "a problem's mean" if runs["problem"].nunique() > 1 else "a run"
        boxes.set_title(f"Each dot is {each}")
        intervals.set_title("Mean and 95% confidence interval")
        figure.supxlabel(f"{metric} ({better(metric)})", fontsize=9)
        return _svg(figure)


def convergence(steps: pd.DataFrame, methods: Sequence[str]) -> str:
    """For each problem, each method's median over seeds, in a band from its worst to its best."""
    problems = steps["problem"].unique()[:MOST_PANELS]
    columns = min(3, len(problems))
    rows = math.ceil(len(problems) / columns)
    with matplotlib.rc_context(STYLE):
        figure = Figure((9, 0.8 + 2.4 * rows), layout="constrained")
        for at, problem in enumerate(problems, 1):
            axes = figure.add_subplot(rows, columns, at, title=problem)
            for method, ours in steps[steps["problem"] == problem].groupby("method"):
                curves = ours.pivot_table("hypervolume_ratio", "evaluations", "seed")
                curves, colour = curves.ffill().fillna(0), _colour(methods.index(method))
                axes.plot(curves.median(axis=1), color=colour, marker="." * (len(curves) == 1))
                band = curves.index, curves.min(axis=1), curves.max(axis=1)
                axes.fill_between(*band, color=colour, alpha=0.15, linewidth=0)
            axes.axhline(1, color="grey", linewidth=0.8, linestyle=":")
        drawn = [method for method in methods if method in set(steps["method"])]
        lines = [Line2D([], [], color=_colour(methods.index(method))) for method in drawn]
        figure.legend(lines, drawn, loc="outside upper center", ncols=6, frameon=False)
        figure.supxlabel("evaluations", fontsize=9)
        figure.supylabel("hypervolume_ratio", fontsize=9)
        return _svg(figure)


def _has_orientation() -> bool:
    return matplotlib.__version_info__ >= (3, 10)


def _colour(at: int) -> str:
    return COLOURS[at % len(COLOURS)]


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    with warnings.catch_warnings():
        # The browser draws the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()
