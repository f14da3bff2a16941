"""What the validator says, on plans small enough to check by hand."""

import json

import pytest

import scnd
from tests.support import network, run_cli, small


def plan(*flows, open=("D1", "D2")):
    rows = [{"origin": o, "destination": d, "quantity": q} for o, d, q in flows]
    return scnd.Plan(open, rows)


GOOD = [("D1", "C1", 4), ("D2", "C2", 5), ("D1", "C3", 6)]


def only(validation, constraint):
    (fault,) = [fault for fault in validation.faults if fault.constraint == constraint]
    return fault


def test_objectives_are_recomputed():
    front = scnd.validate(network(), plan(*GOOD)).front
    assert front["cost"].item() == 300 + 4 * 2 + 5 * 4 + 6 * 4
    assert front["co2"].item() == 4 * 8 + 5 * 5 + 6 * 6


def test_flow_through_a_closed_site_names_the_constraint_the_site_and_the_amount():
    fault = only(scnd.validate(network(), plan(*GOOD, open=["D1"])), "dc_capacity")
    assert (fault.where, fault.amount) == (("D2",), 5)
    assert "D2" in fault.message and "a closed one ships nothing" in fault.message
    assert "5 is more than 0" in fault.message


def test_a_half_open_site():
    fault = only(scnd.validate(network(), plan(*GOOD, open={"D1": 1, "D2": 0.5})), "open")
    assert (fault.where, fault.amount) == (("D2",), 0.5)


def test_a_shortfall_is_in_units_of_demand():
    fault = only(scnd.validate(network(), plan(*GOOD[:2], ("D1", "C3", 4.5))), "demand_met")
    assert (fault.where, fault.amount) == (("C3",), 1.5)
    assert "short by 1.5" in fault.message


def test_split_demand_is_valid_only_without_single_sourcing():
    split = plan(*GOOD[:2], ("D1", "C3", 4), ("D2", "C3", 2))
    assert scnd.validate(network(single_source=False), split).ok
    assert {f.constraint for f in scnd.validate(network(), split).faults} == {"deliver_sourcing"}


@pytest.mark.parametrize(
    ("extra", "constraint"),
    [
        (("D1", "D2", 1), "no_lane"),
        (("D9", "C1", 1), "unknown_name"),
        (("D2", "C1", -1), "deliver"),
        (("D2", "C1", float("nan")), "flows"),
    ],
)
def test_rows_that_fit_nowhere(extra, constraint):
    assert only(scnd.validate(network(), plan(*GOOD, extra)), constraint).where == extra[:2]


def test_a_delivery_to_a_customer_with_no_demand():
    assert only(scnd.validate(network(demand=(4, 0, 6)), plan(*GOOD)), "demand_met").amount == 5


@pytest.mark.parametrize(("error", "ok"), [(0.9e-6, True), (1.1e-6, False)])
def test_the_tolerance_is_relative_to_the_largest_term(error, ok):
    instance = network(capacities=(1e7, 1e7), demand=(1e6,))
    assert scnd.validate(instance, plan(("D1", "C1", 1e6 * (1 - error)))).ok == ok


@pytest.mark.parametrize(("given", "alpha"), [(None, None), (3, None), (plan(*GOOD), "high")])
def test_arguments_of_the_wrong_kind_are_bad_input(given, alpha):
    with pytest.raises(scnd.InputError):
        scnd.validate(network(), given, alpha=alpha)


def test_one_open_site_may_be_given_as_its_name():
    assert scnd.validate(network(demand=(4,)), plan(GOOD[0], open="D1")).ok


def test_flows_alone_settle_a_plan_that_makes_its_one_product_for_stock():
    """Its product is numbered, and pandas makes that a float beside the material's blank."""
    route = [("S", "P"), ("P", "D"), ("D", "C")]
    tables = {
        "settings": {"model": "planning"},
        "periods": [{"period": 1}, {"period": 2}],
        "production": [{"plant": "P", "setup_cost": 100, "unit_cost": 0, "time": 0}],
        "storage": [{"site": "P", "holding_cost": 1}],
        "demand": [{"customer": "C", "product": 7, "quantity": 5, "lost_sale_cost": 99}],
        "lanes": [{"origin": o, "destination": d, "unit_cost": 0, "time": 0} for o, d in route],
    }
    flows = [{"origin": "S", "destination": "P", "period": 1, "quantity": 10}] + [
        {"origin": o, "destination": d, "item": 7, "period": period, "quantity": 5}
        for o, d in route[1:]
        for period in (1, 2)
    ]
    validation = scnd.validate(tables, scnd.Plan(flows=flows))
    assert validation.ok, str(validation)
    assert validation.front["cost"].item() == 100 + 5


def write_result(folder, front=None):
    folder.mkdir()
    rows = [(1, *flow) for flow in GOOD] + [
        (2, "D2", "C1", 4),
        (2, "D2", "C2", 5),
        (2, "D1", "C3", 6),
    ]
    rows += [(3, *flow) for flow in GOOD]
    lines = [",".join(map(str, row)) for row in rows]
    (folder / "flows.csv").write_text("\n".join(["point,origin,destination,quantity", *lines]))
    (folder / "open.csv").write_text("point,site\n1,D1\n1,D2\n2,D1\n2,D2\n3,D1\n3,D2\n3,D3\n")
    if front:
        (folder / "front.csv").write_text(front)
    return folder


def test_someone_elses_result_has_misreported_and_dominated_points_flagged(tmp_path):
    folder = write_result(tmp_path / "theirs", "point,cost,co2\n1,352,93\n2,350,89\n3,652,93\n")
    validation = scnd.validate(network(capacities=(10, 10, 10)), folder)
    assert not validation.ok and not validation.faults
    assert [(f.point, f.constraint, f.amount) for f in validation.misreported] == [(2, "cost", 6)]
    assert validation.dominated == {3: 1}


def test_the_command_exits_with_0_or_1(tmp_path):
    folder = write_result(tmp_path / "typed")
    for capacities, code in [((10, 10, 10), 0), ((9, 10, 10), 1)]:
        scnd.save(scnd.load(network(capacities)), tmp_path / f"instance{code}")
        run = run_cli("validate", tmp_path / f"instance{code}", folder, "--json")
        assert run.returncode == code
        assert len(json.loads(run.stdout)["faults"]) == 2 * code


# Table 6 of Zandhessami, Kashi Zonozi and Afshari (2012), with each plan's flows as printed.
TABLE_6 = {
    "genetic": "S1 P1 2190, S4 P3 4320, S6 P2 3690, S5 P3 1056, P1 D1 3100, P3 D3 5000,"
    "D1 C2 2000, D1 C3 2901, D3 C1 3100, D3 C4 3100",
    "fuzzy": "S1 P3 1800, S2 P1 3200, S2 P2 2900, S3 P2 400, S4 P1 1600, S5 P3 2900, P1 D2 2800,"
    "P2 D1 3100, P3 D2 4000, P3 D3 3100, D1 C4 3100, D2 C2 3100, D2 C3 3100, D3 C1 3100",
}


@pytest.mark.parametrize("alpha", [0, 0.3])
@pytest.mark.parametrize("name", TABLE_6)
def test_the_auto_parts_papers_own_plans_leave_customers_unserved(name, alpha):
    printed = plan(*(flow.split() for flow in TABLE_6[name].split(",")), open=())
    validation = scnd.validate(small("auto-parts"), printed, alpha=alpha)
    short = {f.where[0]: f.amount for f in validation.faults if f.constraint == "demand_met"}
    assert not validation.ok
    assert len(short) == 5 and short["C5"] == 4000 and min(short.values()) == 900
    assert "demand_met at C5: Each customer's demand is met in full." in str(validation)
