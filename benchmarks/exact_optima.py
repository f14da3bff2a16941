"""Single optima against OR-Library's cap41 to cap134 and Holmberg's p1 to p71, a minute each."""

import pandas as pd

import scnd
from benchmarks.common import parser, public_set, show


def solve_set(arguments, name: str, load) -> bool:
    """Whether every optimum that was proved is the published one."""
    if (folder := public_set(arguments, name)) is None:
        return True
    optima = pd.read_csv(folder / "optima.csv")
    if "variant" in optima:
        optima = optima[optima["variant"] == "capacitated_split"]
    optima = optima[optima["instance"].str.fullmatch(r"(cap|p)\d+")]
    rows = []
    for instance, optimum in optima[["instance", "optimum"]].to_numpy()[
        :: 12 if arguments.quick else 1
    ]:
        file = next(f for f in (folder / "instances").iterdir() if f.stem == instance)
        result = scnd.solve(load(file), "exact", time_limit=arguments.seconds, workers=1)
        cost = result.front["cost"].min()
        rows.append(
            {"instance": instance, "status": result.status, "published": optimum, "ours": cost}
            | {
                "same": abs(cost - optimum) <= max(1e-3, 1e-8 * optimum),
                "seconds": result.run["seconds"],
            }
        )
    show(name, rows)
    finished = [row["same"] for row in rows if row["status"] == "complete"]
    print(f"{len(finished)} of {len(rows)} finished, {sum(finished)} with the published optimum.")
    return all(finished)


def main() -> None:
    sets = {"orlib-cap": scnd.import_orlib, "sscflp-holmberg": scnd.import_holmberg}
    options = parser(__doc__)
    options.add_argument("sets", nargs="*", help=f"of: {' '.join(sets)}; default: both")
    options.add_argument("--seconds", type=float, default=60, help="for each instance")
    arguments = options.parse_args()
    agreed = [solve_set(arguments, name, sets[name]) for name in arguments.sets or sets]
    raise SystemExit(not all(agreed))


if __name__ == "__main__":
    main()
