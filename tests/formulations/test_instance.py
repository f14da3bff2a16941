"""Blank keys, sets that other tables settle, rates, and faults between tables."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import scnd
from tests.support import MODELS, network, small, tables_of


def refusal(tables):
    with pytest.raises(scnd.InputError) as caught:
        scnd.load(tables)
    return str(caught.value)


def lane(origin, destination, unit_cost, **more):
    return {"origin": origin, "destination": destination, "unit_cost": unit_cost, **more}


def costs(tables):
    return scnd.load(tables).lanes("dcs", "customers").ev("unit_cost")


@pytest.mark.parametrize("seed", range(40))
def test_the_most_specific_row_wins_and_equal_ones_may_not_clash(seed):
    rng = np.random.default_rng(seed)
    dcs, customers = ["D1", "D2"], ["C1", "C2", "C3"]
    rows = [
        lane(
            str(rng.choice([*dcs, ""])), str(rng.choice([*customers, ""])), int(rng.integers(1, 4))
        )
        for _ in range(5)
    ]
    expected = {}
    for dc, customer in itertools.product(dcs, customers):
        fits = [r for r in rows if r["origin"] in (dc, "") and r["destination"] in (customer, "")]
        rank = [bool(r["origin"]) + bool(r["destination"]) for r in fits]
        if fits:
            expected[dc, customer] = {
                r["unit_cost"] for r, k in zip(fits, rank, strict=True) if k == max(rank)
            }
    tables = network() | {"lanes": rows}
    if any(len(values) > 1 for values in expected.values()):
        assert "clashes with" in refusal(tables)
    else:
        assert costs(tables) == {cell: min(values) for cell, values in expected.items()}


def test_a_clash_names_both_rows():
    message = refusal(
        network() | {"lanes": [lane("D1", "", 1), lane("D2", "", 2), lane("", "C2", 2)]}
    )
    first, second = (
        int(word.rstrip(",."))
        for word in message.split()
        if word.rstrip(",.").isdigit() and word[-1] in ",."
    )
    assert second - first == 2
    assert "origin 'D1', destination 'C2'" in message


@pytest.mark.parametrize("model", MODELS)
def test_tables_that_only_list_names_may_be_left_out(model):
    tables = tables_of(model)
    bare = {
        name: table for name, table in tables.items() if name == "settings" or table.shape[1] > 1
    }
    assert scnd.load(bare).hash == small(model).hash


def test_periods_follow_their_table_or_else_their_numbers():
    tables = tables_of("planning")
    tables["periods"] = pd.DataFrame({"period": [3, 1, 2]})
    assert scnd.load(tables).sets["periods"] == ("3", "1", "2")
    del tables["periods"]
    for table in tables.values():
        if "period" in table:
            table["period"] = table["period"].map({1: "W10", 2: "W9", 3: "W11"})
    assert scnd.load(tables).sets["periods"] == ("W9", "W10", "W11")


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("lanes", lane("D11", "C1", 1), ["'lanes'", "'origin'", "'D11'", "Did you mean 'D1'"]),
        ("lanes", lane("C1", "D1", 1), ["no lane from 'C1' to 'D1'"]),
        ("lanes", lane("D1", "", None), ["'unit_cost'", "is blank"]),
        ("demand", {"customer": "D1", "quantity": 1}, ["'D1' is in both dcs and customers"]),
        (
            "demand",
            {"customer": "C4", "quantity": 3, "quantity_low": 4},
            ["'quantity_low': 4 is above"],
        ),
        ("dcs", {"dc": "D1", "capacity": 3}, ["clashes with"]),
    ],
)
def test_faults_between_tables(table, row, words):
    tables = network()
    tables["lanes"].pop(0)
    tables[table].append(row)
    message = refusal(tables)
    assert all(word in message for word in words), message


def test_an_item_that_cannot_travel_on_a_lane():
    tables = tables_of("lateness")
    tables["lanes"].loc[0, "item"] = "A1"
    assert "'A1' cannot travel from 'S1' to 'P1'" in refusal(tables)


def with_rates(dc, customer):
    return {
        "settings": {"model": "location", "extra_objectives": "co2"},
        "dcs": [{"dc": "D", **dc}],
        "customers": [{"customer": "C", **customer}, {"customer": "here", **dc}],
        "demand": [{"quantity": 1}],
        "rates": [
            {
                "from": "dcs",
                "to": "customers",
                "cost_per_distance": 2,
                "base_cost": 1,
                "co2_per_distance": 3,
            }
        ],
    }


def test_rates_build_lanes_and_rows_of_lanes_override_them():
    tables = with_rates({"x": 0, "y": 0}, {"x": 3, "y": -4})
    assert costs(tables) == {("D", "C"): 11, ("D", "here"): 1}
    lanes = scnd.load(tables | {"lanes": [lane("D", "C", 7)]}).lanes("dcs", "customers")
    assert lanes.ev("unit_cost") == {("D", "C"): 7, ("D", "here"): 1}
    assert lanes.ev("unit_co2")["D", "C"] == 15


def test_a_quarter_of_the_equator():
    tables = with_rates({"latitude": 0, "longitude": -30}, {"latitude": 0, "longitude": 60})
    assert costs(tables)["D", "C"] == pytest.approx(1 + 2 * 6371.0088 * math.pi / 2)


def test_rates_name_the_sites_that_lack_coordinates():
    assert "They are missing for C." in refusal(with_rates({"x": 0, "y": 0}, {"x": 3}))


def test_too_many_expanded_rows_are_refused_before_they_are_made():
    tables = network(capacities=[1] * 5, demand=[1]) | {"lanes": [lane("", "", 1)]}
    tables["dcs"] = pd.DataFrame({"dc": [f"D{n}" for n in range(5000)]})
    tables["demand"] = pd.DataFrame({"customer": [f"C{n}" for n in range(5000)], "quantity": 1})
    assert "stands for 25,000,000 rows" in refusal(tables)


def test_the_hash_follows_the_data_but_not_alpha():
    assert scnd.load(network(alpha=0.1)).hash == scnd.load(network()).hash
    assert scnd.load(network(demand=(4, 5, 7))).hash != scnd.load(network()).hash


@pytest.mark.parametrize("name", ["open", "cost", "name", "co2 co2", "a-b"])
def test_an_extra_objective_needs_a_free_name(name):
    assert "cannot name an objective" in refusal(network(extra_objectives=name))
