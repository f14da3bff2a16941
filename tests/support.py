"""Where the reference cases are, and how tests run the command line."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
CASES = SHARED / "cases"
PUBLIC = SHARED / "public"
SMALL = Path(__file__).parent / "cases"

MODELS = ("location", "lateness", "planning", "agile", "sustainable", "balance")

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared")


def small(name):
    """One of our own small cases, which are kept with the tests."""
    import scnd

    return scnd.load(SMALL / name / "instance")


def run_cli(*arguments, cwd=None):
    command = [sys.executable, "-m", "scnd", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=600)
