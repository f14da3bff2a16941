"""Daskin's 88 cities, entered as a user would: coordinates, demand and a rate."""

import re

import pandas as pd

import scnd
from scnd.reports.view import view_of
from tests.support import PUBLIC, needs_shared

ROW = re.compile(r"^ *\d+ +(\S+) +(\S+) +(\S+) +\S+ +(\S+) +(.+?) +(\w\w)\s*$", re.MULTILINE)


@needs_shared
def test_the_cheapest_network_has_a_sensible_map():
    text = (PUBLIC / "daskin-us-cities" / "88_nodes_dataset.txt").read_text().replace(",", "")
    west, north, people, price, city, state = pd.DataFrame(ROW.findall(text)).T.to_numpy()
    name = city + " " + state
    place = {"latitude": north.astype(float), "longitude": -west.astype(float)}
    tables = {
        "settings": {"name": ["model"], "value": ["location"]},
        "dcs": {"dc": "DC " + name, **place, "fixed_cost": price.astype(float)},
        "customers": {"customer": name, **place},
        "demand": {"customer": name, "quantity": people.astype(float) / 1000},
        "rates": {"cost_per_distance": [0.03]},
    }
    instance = scnd.load({table: pd.DataFrame(rows) for table, rows in tables.items()})
    result = scnd.solve(instance, "exact", objectives="cost", workers=1)
    view = view_of(result, instance)
    (cheapest,) = view.points
    assert 2 < len(cheapest.open) < 10 and len(cheapest.detail.lanes) == 88

    chart = view.sites.map
    x, y = (pd.Series(axis, view.sites.ids)[name] for axis in (chart.x, chart.y))
    assert (y.idxmax(), x.idxmax()) == ("Miami FL", "Augusta ME")
    assert x.idxmin().endswith(" CA") and y.idxmin().endswith(" WA")
    assert 1.4 < chart.width / chart.height < 2 and chart.land
