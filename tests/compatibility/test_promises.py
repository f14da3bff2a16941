"""Programs written for a release keep working, and files that it stored keep opening."""

import shutil
from pathlib import Path

import pytest

import scnd
from tests.compatibility import interface

STORED = Path(__file__).parent / "format-1"


def test_nothing_public_has_gone():
    assert sorted(interface.promised() - interface.current()) == []


def test_everything_public_is_recorded():
    new = sorted(interface.current() - interface.promised())
    assert new == [], "run `python -m tests.compatibility.interface`"


@pytest.mark.parametrize("form", ["instance", "instance.json", "instance.xlsx"])
@pytest.mark.parametrize("kept", ["result", "result.xlsx"])
def test_a_stored_instance_and_result_open_whole(form, kept):
    instance, result = scnd.load(STORED / form), scnd.load_result(STORED / kept)
    assert instance.hash == result.run["instance_hash"]
    assert (result.status, result.objectives) == ("complete", ("cost", "lateness"))
    assert list(result.plans) == result.front["point"].tolist() != []
    assert all(len(plan.production) for plan in result.plans.values())
    assert scnd.validate(instance, result).ok


def test_a_stored_result_keeps_its_segments():
    result = scnd.load_result(STORED / "segments")
    assert scnd.validate(STORED / "planning.json", result).ok
    assert len(result.segments) and result.segments["start_open"].dtype == bool


def resumed(name, method, tmp_path, **options):
    checkpoint = shutil.copy(STORED / name, tmp_path)
    return scnd.solve(STORED / "instance", method, checkpoint=checkpoint, resume=True, **options)


def test_a_stored_exact_checkpoint_needs_no_more_solves(tmp_path):
    result = resumed("exact.npz", "exact", tmp_path)
    assert result.status == "complete" and result.run["solves"] == 0
    assert result.minimised() == pytest.approx(scnd.load_result(STORED / "result").minimised())


@pytest.mark.parametrize(
    "method", ["nsga2", "spea2", "pesa2", "paes", "mopso", "mosa", "mopsa", "ga"]
)
def test_a_stored_metaheuristic_checkpoint_goes_on(method, tmp_path):
    result = resumed(f"{method}.npz", method, tmp_path, seed=1, evaluations=400)
    assert result.run["evaluations"] == 400 and len(result.front)
    assert not any("afresh" in note for note in result.run["notes"])
