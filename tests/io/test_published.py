"""OR-Library and Holmberg files."""

import pytest

import scnd
from tests.support import PUBLIC, needs_shared, run_cli

# Two sites and three customers, of whom the last wants nothing.
ORLIB = " 2 3\n 50 7500.\n 40 0.\n 10\n 20. 30\n 4\n 40\n 8\n 0\n 0 0\n"
HOLMBERG = "2 3\n50 7500.\n40 0\n10 4 0\n20 40 0\n30 8 0\n\0\0\0 17 4"


def written(tmp_path, text):
    (tmp_path / "cap.txt").write_text(text)
    return tmp_path / "cap.txt"


@pytest.mark.filterwarnings("error")
def test_costs_are_for_the_whole_demand(tmp_path):
    split = scnd.import_orlib(written(tmp_path, ORLIB))
    single = scnd.import_holmberg(written(tmp_path, HOLMBERG))
    assert (split.settings["single_source"], single.settings["single_source"]) == (False, True)
    for instance in (split, single):
        assert instance.tables["lanes"]["unit_cost"].tolist() == [2, 10, 0, 3, 2, 0]
        assert instance.tables["dcs"].values.tolist() == [["D1", 50, 7500], ["D2", 40, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "It is empty"),
        ("dc,capacity\n", "not an OR-Library file"),
        (ORLIB[:-4], "cut short"),
        (ORLIB.replace("20.", "nan"), "line 5: 'nan'"),
        (ORLIB.replace(" 50", " capacity"), "--capacity"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(scnd.InputError, match=cause):
        scnd.import_orlib(written(tmp_path, text))


def test_the_command(tmp_path):
    path = written(tmp_path, ORLIB.replace(" 50", " capacity"))
    run = run_cli("import", "orlib", path, "--capacity", 8000, "--out", tmp_path / "out")
    assert run.returncode == 0, run.stderr
    assert scnd.load(tmp_path / "out").tables["dcs"]["capacity"].tolist() == [8000, 8000]


@needs_shared
@pytest.mark.parametrize(
    ("reader", "file", "optimum"),
    [
        ("import_orlib", "orlib-cap/instances/cap41.txt", 1040444.375),
        ("import_holmberg", "sscflp-holmberg/instances/p2", 7913),
    ],
)
def test_published_optima(reader, file, optimum):
    result = scnd.solve(getattr(scnd, reader)(PUBLIC / file), method="exact")
    assert result.front["cost"].tolist() == pytest.approx([optimum], abs=1e-3)
