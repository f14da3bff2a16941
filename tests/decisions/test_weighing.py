import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import scnd
from tests.support import run_cli

# Zandhessami et al. (2012), Table 2.
TABLE_2 = [[1, 2, 3, 6], [1 / 2, 1, 2, 3], [1 / 3, 1 / 2, 1, 5], [1 / 6, 1 / 3, 1 / 5, 1]]
FRONT = pd.DataFrame({"cost": [0, 2, 6, 10], "quality": [0, 7, 9, 10]})


def test_ahp_gives_the_balance_papers_weights():
    priorities = scnd.ahp(TABLE_2)
    assert priorities.weights.round(3).tolist() == [0.477, 0.262, 0.196, 0.065]
    assert round(priorities.consistency_ratio, 3) == 0.056
    assert priorities.consistent
    means = scnd.ahp(TABLE_2, method="mean").weights
    assert means.round(3).tolist() == [0.476, 0.258, 0.198, 0.067]


def test_topsis_gives_the_planning_papers_closeness():
    # Sarrafha et al., the last row of Table 5.
    averages = pd.DataFrame(
        [
            [919289.88, 2689396.96, 3.53, 199302838, 182.19],
            [258572.32, 2447817.28, 4.8, 177705032, 319.93],
        ],
        ["nsga2", "mosa"],
        ["spacing", "diversity", "points", "mid", "time"],
    )
    ranked = scnd.topsis(averages, maximise="diversity,points")
    assert ranked["closeness"].round(4).tolist() == [0.3428, 0.6572]
    assert ranked["rank"].tolist() == [2, 1]


def test_topsis_agrees_with_pymcdm():
    from pymcdm.methods import TOPSIS
    from pymcdm.normalizations import vector_normalization

    values, weights = np.random.default_rng(1).random((7, 3)), np.array([0.5, 0.2, 0.3])
    theirs = TOPSIS(vector_normalization)(values, weights, np.array([-1, 1, -1]), validation=False)
    assert scnd.topsis(values, weights=weights, maximise="1")["closeness"].tolist() == approx(
        theirs
    )


def test_topsis_of_equal_rows_and_a_zero_column():
    assert scnd.topsis([[1, 0], [1, 0]])["rank"].tolist() == [1, 1]
    assert scnd.topsis([[2, 0], [1, 0]])["closeness"].tolist() == [0, 1]


def test_every_form_of_judgements(tmp_path):
    (tmp_path / "matrix.csv").write_text(",a,b,c\na,1,3,6\nb,0.33,1,2\nc,,1/2,1\n")
    (tmp_path / "rows.csv").write_text("first,second,value\na,b,moderate\nc,a,1/6\nb,c,2\n")
    forms = [
        *tmp_path.iterdir(),
        "a/b=3,a/c=6,c/b=1/2",
        {("a", "b"): 3, ("a", "c"): 6, ("b", "c"): 2},
    ]
    for form in forms:
        assert scnd.ahp(form).weights.to_dict() == approx({"a": 2 / 3, "b": 2 / 9, "c": 1 / 9})


def test_inconsistent_judgements_warn():
    with pytest.warns(scnd.InputWarning, match="inconsistent"):
        assert not scnd.ahp("a/b=3,b/c=3,c/a=3").consistent


@pytest.mark.parametrize(
    ("judgements", "message"),
    [
        ("a/b=3,a/c=2", "No judgement compares 'b' with 'c'"),
        ("a/b=3,b/a=3", "earlier judgement"),
        ("a/b=0", "above 0"),
        ("a/b=stronk", "Did you mean 'strong'"),
        ([[1, 2, 3]], "square"),
    ],
)
def test_bad_judgements(judgements, message):
    with pytest.raises(scnd.InputError, match=message):
        scnd.ahp(judgements)


def test_choosing_by_weights_judgements_topsis_and_knee():
    def choose(*method, **options):
        return scnd.choose(FRONT, *method, maximise="quality", **options)

    weighted = choose(weights={"cost": 1, "quality": 4})
    assert weighted["point"].tolist() == [3, 4, 2, 1]
    assert weighted["score"].tolist() == approx([0.8, 0.8, 0.72, 0.2])
    assert weighted["rank"].tolist() == [1, 1, 3, 4]
    assert choose(judgements="quality/cost=4")["score"].tolist() == approx([0.8, 0.8, 0.72, 0.2])
    knee = choose().iloc[0]
    assert (knee["point"], knee["score"]) == (2, approx(0.5 / math.sqrt(2)))
    near, far = math.sqrt(4 / 140 + 9 / 230), math.sqrt(64 / 140 + 49 / 230)
    assert choose("topsis")["score"][0] == approx(far / (near + far))


def test_odd_fronts():
    with pytest.warns(scnd.InputWarning, match="no knee"):
        scnd.choose([[0, 10], [9, 9], [10, 0]])
    with pytest.warns(scnd.InputWarning, match="dominate"):
        assert scnd.choose([[1, 1], [2, 2]], "topsis")["point"].tolist() == [1]
    assert scnd.choose([[1, 1, 1]])["rank"].tolist() == [1]
    assert scnd.choose(FRONT.iloc[:0]).empty


@pytest.mark.parametrize("weights", ["cots=1", "1,2,3", "cost=-1", "0,0", "cost=nan"])
def test_bad_weights(weights):
    with pytest.raises(scnd.InputError, match="weight"):
        scnd.choose(FRONT, weights=weights)


def test_the_command(tmp_path):
    FRONT.to_csv(tmp_path / "front.csv", index=False)
    options = ["--maximise", "quality", "--weights", "cost=1,quality=9", "--json"]
    run = run_cli("choose", "front.csv", *options, cwd=tmp_path)
    assert json.loads(run.stdout)["ranking"][0]["point"] == 4


def test_a_front_with_a_blank_is_refused(tmp_path):
    (tmp_path / "front.csv").write_text("cost,co2\n1,9\n2,\n5,1\n")
    with pytest.raises(scnd.InputError, match="blank or infinite"):
        scnd.choose(tmp_path)
