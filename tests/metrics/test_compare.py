import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scnd
from scnd.metrics import METRICS
from tests.support import run_cli

A = [[0, 8], [3, 4], [9, 0]]
B = [[3, 4], [4, 3], [10, 1], [1, 12]]


def result(points, status="approximate", senses=None, segments=None, **run):
    senses = senses or {"cost": "min", "co2": "min"}
    front = pd.DataFrame(np.reshape(points, (-1, len(senses))), columns=list(senses), dtype=float)
    front.insert(0, "point", range(1, len(front) + 1))
    return scnd.Result(status, front, tuple(senses), senses, segments=segments, run=run)


def test_every_metric_by_hand():
    row = scnd.compare(result(A, seconds=2), result(B)).iloc[0]
    # The best of both is A and (4, 3), which spans 9 by 8. All the points span 10 by 12.
    volume = 3 * 0.8 + 6 * 4.8 + 0.9 * 8.8
    far, near = math.sqrt(145), math.sqrt(52)
    by_hand = {
        "points": 3,
        "hypervolume": volume / 72,
        "hypervolume_ratio": volume / (volume + 5),
        "igd_plus": (1 / 8) / 4,
        "epsilon": 1 / 8,
        "coverage": 3 / 4,
        "dominated": 0,
        "quality_share": 3 / 4,
        "mid": (8 / 12 + math.hypot(3 / 10, 4 / 12) + 9 / 10) / 3,
        "diversification": math.hypot(9 / 10, 8 / 12),
        "spacing": (near - 5) / (near + 5),
        "schott_spacing": math.sqrt((1 + 1 + 4) / 2),  # Nearest: 7, 7 and 10.
        "coverage_c": 2 / 4,
        "coverage_q": 1,
        "extent": 17,
        "dispersion": math.sqrt(far + near + far),
        "diversity": far,
        "mid_origin": (8 + 5 + 9) / 3,
        "seconds": 2,
    }
    assert row[list(METRICS)].to_dict() == approx(by_hand)


def test_q_shares_out_the_two_coverages():
    table = scnd.compare([[0, 5], [5, 5 - 4]], [[1, 6], [2, 5.5], [4, 0]])
    assert table["coverage_c"].tolist() == approx([2 / 3, 1 / 2])
    assert table["coverage_q"].tolist() == approx([4 / 7, 3 / 7])


def test_empty_and_one_point_fronts():
    table = scnd.compare(result(A, "complete"), result([], "unknown"), result([[3, 4]]))
    empty, single = table.iloc[1], table.iloc[2]
    for metric, sense in METRICS.items():
        worst = {"dominated": 1}.get(metric, 0 if sense == "max" else math.inf)
        if metric != "seconds":
            assert empty[metric] == worst, metric
            assert math.isfinite(single[metric]), metric
    assert single[["spacing", "schott_spacing", "extent", "dispersion"]].tolist() == [0] * 4
    assert scnd.compare(result([[5, 0]], "complete"))["hypervolume_ratio"].tolist() == [1]
    assert scnd.compare(result([]), result([]))["hypervolume"].tolist() == [0, 0]


def test_the_reference_is_the_best_proved():
    fronts = {"heuristic": result(B), "sample": result(A, "sampled")}
    assert scnd.compare(result(B), result(A[::2], "sampled")).attrs["reference"] == "pooled"
    assert scnd.compare(fronts).attrs["reference_results"] == ["sample"]
    fronts["exact"] = result([*A, [4, 3]], "complete")
    table = scnd.compare(fronts)
    assert table.attrs["reference_results"] == ["exact"]
    assert table["coverage"].tolist() == [0.5, 0.75, 1]
    assert table["dominated"].tolist() == [0.5, 0, 0]


def test_maximised_objectives_and_segments():
    senses = {"cost": "min", "quality": "max"}
    line = pd.DataFrame({"start_cost": 0, "end_cost": 4, "start_quality": 2, "end_quality": [10]})
    exact = result([[0, 2], [4, 10]], "complete", senses, line)
    table = scnd.compare(exact, pd.DataFrame({"Quality": [6], "Cost": [2]}))
    assert table["hypervolume"].tolist() == approx([0.71, 0.36])
    assert table["dominated"].tolist() == [0, 0]
    assert table.attrs["ideal"] == {"cost": 0, "quality": 10}
    assert table["mid"][0] == approx(0.5 + math.asinh(1) / (2 * math.sqrt(2)))
    assert math.isnan(table["spacing"][0])


def test_costs_that_differ_by_units_in_ten_million_stay_apart():
    exact = result([[1e7, 2], [1e7 + 1, 1]], "complete")
    assert scnd.compare(exact, result([[1e7 + 1, 2]]))["coverage"].tolist() == [1, 0]


@pytest.mark.parametrize("key", ["instance_hash", "alpha", "bounds"])
def test_different_problems_warn_and_prove_nothing(key):
    with pytest.warns(scnd.InputWarning, match="different"):
        table = scnd.compare(result(A, "complete", **{key: 1}), result(B, **{key: 0}))
    assert table.attrs["reference"] == "pooled"


def test_different_objectives_are_refused_until_named():
    three = result([[1, 2, 3], [2, 2, 1]], senses=dict.fromkeys(["cost", "co2", "time"], "min"))
    with pytest.raises(scnd.InputError, match="--objectives"):
        scnd.compare(result(A), three)
    assert scnd.compare(result(A), three, objectives="cost,co2")["points"].tolist() == [3, 1]


def test_beating_a_complete_front_is_suspect():
    with pytest.warns(scnd.InputWarning, match="1 point beyond the complete front"):
        scnd.compare(result(A, "complete"), result(B))


def test_bare_files(tmp_path):
    (tmp_path / "named.csv").write_text("cost;co2\n0;8\n3,0;4\n9;0\n9;9\n")
    (tmp_path / "bare.csv").write_text("0,8\n3,4\n9,0\n")
    (tmp_path / "bad.csv").write_text("cost,co2\n0,8\n3,four\n9,0\n")
    with pytest.warns(scnd.InputWarning, match="left out 1 of 4"):
        assert scnd.compare(result(A), tmp_path / "named.csv")["coverage"].tolist() == [1, 1]
    with pytest.warns(scnd.InputWarning, match="f1 as cost"):
        assert scnd.compare(result(A), tmp_path / "bare.csv")["coverage"].tolist() == [1, 1]
    with pytest.raises(scnd.InputError, match="row 3, column 'co2'.*'four'"):
        scnd.compare(tmp_path / "bad.csv")
    (tmp_path / "empty.csv").touch()
    with pytest.raises(scnd.InputError, match="is empty"):
        scnd.compare(tmp_path / "empty.csv")


def test_the_command(tmp_path):
    (tmp_path / "theirs.csv").write_text("cost,quality\n0,2\n2,6\n4,10\n")
    run = run_cli("compare", "theirs.csv", "--maximise", "quality", "--json", cwd=tmp_path)
    assert json.loads(run.stdout)["results"][0]["hypervolume"] == approx(0.46)


@pytest.mark.parametrize(
    ("text", "ideal"),
    [("5,5\n9,1\n", [5, 1]), ('"1,200",8\n"2,400.5",1\n', [1200, 1]), ("3;0,5\n", [3, 0.5])],
)
def test_a_first_row_of_numbers_is_read_like_the_others(text, ideal, tmp_path):
    (tmp_path / "values.csv").write_text(text)
    assert list(scnd.compare(tmp_path / "values.csv").attrs["ideal"].values()) == ideal


@pytest.mark.parametrize("name", ["front.csv", "front.txt", "front.dat"])
@pytest.mark.parametrize("text", ["100 300\n200 150\n", "a b\n 1e2  3e2\n\n200.0 150 \n"])
def test_spaces_may_separate_a_bare_tables_columns(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    table = scnd.compare(tmp_path / name, ideal=[0, 0], nadir=[400, 400], limit=1)
    assert table["hypervolume"].item() == pytest.approx((300 * 100 + 200 * 150) / 400**2)
