"""Generates, loads and validates the largest published size of `agile`, for its time and memory."""

import tempfile
from pathlib import Path

from benchmarks.common import measure, parser, show


def main() -> None:
    size = "medium" if parser(__doc__).parse_args().quick else "largest"
    with tempfile.TemporaryDirectory() as folder:
        instance, result = Path(folder, "instance"), Path(folder, "result")
        steps = {
            "generate": ("generate", "agile", "--size", size, "--out", instance),
            "find plans": (
                "solve",
                instance,
                "--method",
                "nsga2",
                "--evaluations",
                300,
                "--out",
                result,
            ),
            "load and validate": ("validate", instance, result),
        }
        runs = {step: measure(*arguments) for step, arguments in steps.items()}
    show(
        f"agile, size {size}",
        [
            {
                "step": step,
                "seconds": run.seconds,
                "megabytes": run.megabytes,
                "exit code": run.exit_code,
            }
            for step, run in runs.items()
        ],
    )


if __name__ == "__main__":
    main()
