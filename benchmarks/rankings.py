"""Each paper's claimed ranking of its algorithms, beside ours and the exact reference.

Runs the study files in benchmarks/papers. With --out, finished runs are kept, so it resumes.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

import scnd
from benchmarks.common import parser, show
from scnd.metrics import METRICS
from scnd.studies import Study
from scnd.studies.display import overall

# Best first. "=" joins those that the paper does not tell apart.
CLAIMS = {
    "lateness": {
        "points": "mopso > nsga2",
        "schott_spacing": "mopso = nsga2",
        "extent": "mopso > nsga2",
        "seconds": "mopso > nsga2",
    },
    "planning": {
        "schott_spacing": "mosa > nsga2",
        "diversity": "nsga2 = mosa",
        "points": "mosa > nsga2",
        "mid_origin": "mosa = nsga2",
        "seconds": "nsga2 > mosa",
    },
    "agile": dict.fromkeys(
        ("quality_share", "mid", "diversification", "spacing"), "mopsa > nsga2 > paes"
    ),
    "sustainable": {
        "quality_share": "spea2 > nsga2 > pesa2",
        "spacing": "pesa2 > nsga2 > spea2",
        "dispersion": "spea2 > nsga2 > pesa2",
        "seconds": "pesa2 > nsga2 > spea2",
    },
    "balance": {},
}


def by_metric(study: Study, claims: dict[str, str]) -> list[dict[str, str]]:
    rows = []
    for metric, means in overall(study.summary).groupby("metric", sort=False):
        means = means.sort_values("mean", ascending=METRICS[metric] == "min")
        tests = study.tests.query("metric == @metric and test == 'welch'")
        decided = overall(tests).query("better != ''")
        losers = decided["first"].where(decided["first"] != decided["better"], decided["second"])
        rows.append(
            {
                "metric": metric,
                "paper": claims.get(metric, ""),
                "ours": ", ".join(f"{row.method} {row.mean:.4g}" for row in means.itertuples()),
                "significant": ", ".join(decided["better"] + " > " + losers),
            }
        )
    return rows


def head_to_head(study: Study) -> list[dict[str, object]]:
    """The lateness paper's Q sets two algorithms against each other on the same decoder."""
    folders = study.results.pivot(index=["problem", "seed"], columns="method", values="folder")
    rows: list[dict[str, object]] = []
    for decoder in ("", "-penalty"):
        pairs = folders[[f"nsga2{decoder}", f"mopso{decoder}"]].map(study.folder.joinpath)
        q = pd.Series([scnd.compare(*pair)["coverage_q"][0] for pair in pairs.values])
        counts = {"wins": (q > 0.5).sum(), "losses": (q < 0.5).sum(), "runs": len(q)}
        rows.append({"method": f"nsga2{decoder}", "Q against mopso": q.mean(), **counts})
    return rows


def weighted_sums(study: Study) -> pd.DataFrame:
    """The one goal that the balance paper's methods pursue. Zimmermann's is its exact least."""
    results = [scnd.load_result(study.folder / folder) for folder in study.results["folder"]]
    weights = next(result.run["weights"] for result in results if "weights" in result.run)
    least = [(result.minimised() @ weights).min(initial=float("inf")) for result in results]
    sums = study.results.assign(goal=least).groupby("method")["goal"]
    return sums.agg(["count", "min", "mean", "max"]).reset_index()


def run_studies(arguments: argparse.Namespace, out: Path) -> None:
    for paper in arguments.papers or (["balance"] if arguments.quick else CLAIMS):
        name = f"{paper}-{'full' if arguments.full else 'quick'}"
        file = Path(__file__).parent / "papers" / f"{name}.toml"
        study = scnd.study(file, out / name, workers=arguments.workers)
        if len(study.failures):
            show(f"{name}: failed runs", study.failures)
        elif paper == "balance":
            show(f"{name}: weighted sum; the paper claims ga > zimmermann", weighted_sums(study))
        else:
            show(f"{name}: means, best first", by_metric(study, CLAIMS[paper]))
            show("References", study.references[["problem", "reference", "points", "segments"]])
            if paper == "lateness":
                show("Head to head; the paper claims nsga2 > mopso", head_to_head(study))


def main() -> None:
    options = parser(__doc__)
    options.add_argument("papers", nargs="*", help=f"some of: {', '.join(CLAIMS)}")
    options.add_argument("--full", action="store_true", help="the papers' own sizes: days of CPU")
    options.add_argument("--out", type=Path, help="where runs are kept")
    options.add_argument("--workers", type=int)
    arguments = options.parse_args()
    if strangers := set(arguments.papers) - set(CLAIMS):
        options.error(f"there is no study of {', '.join(strangers)}")
    with tempfile.TemporaryDirectory() as scratch:
        run_studies(arguments, arguments.out or Path(scratch))


if __name__ == "__main__":
    main()
