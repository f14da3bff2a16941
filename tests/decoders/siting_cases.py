"""Random tiny `location` and `lateness` instances, with the oddities that real data has."""

import numpy as np
import pandas as pd

import scnd


def _load(settings, **tables):
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}
    rows = [{"name": name, "value": value} for name, value in settings.items()]
    return scnd.load({"settings": pd.DataFrame(rows), **frames})


def location(seed, dcs=4, customers=7, extra=None, single=None):
    rng = np.random.default_rng(seed)
    names = ["co2", "risk"][: seed % 3 if extra is None else extra]
    settings = {"model": "location", "single_source": seed % 2 == 0 if single is None else single}
    if names:
        settings["extra_objectives"] = " ".join(names)
    if rng.random() < 0.4:
        settings["max_dcs"] = max(1, dcs - 1)
    demand = rng.integers(1, 30, customers) * (np.arange(customers) != 2)

    def values(kind, most):
        return {f"{kind}_{name}": int(rng.integers(0, most)) for name in ["cost", *names]}

    def capacity():
        return None if rng.random() < 0.15 else int(demand.sum() / dcs * rng.uniform(1.3, 2.6))

    return _load(
        settings,
        dcs=[{"dc": f"D{j}", "capacity": capacity(), **values("fixed", 300)} for j in range(dcs)],
        demand=[
            {"customer": f"C{i}", "quantity": q, "quantity_low": 0.8 * q, "quantity_high": 1.1 * q}
            for i, q in enumerate(demand)
        ],
        lanes=[
            {"origin": f"D{j}", "destination": f"C{i}", **values("unit", 20)}
            for j in range(dcs)
            for i in range(customers)
            if rng.random() < 0.8 or i % dcs == j
        ],
    )


def lateness(seed, plants=3, dcs=3, customers=6):
    rng = np.random.default_rng(seed)
    products, materials = ["A", "B"], ["M", "N"][: seed % 3]
    suppliers = ["S0", "S1"] if materials else []
    plant, dc = [f"P{k}" for k in range(plants)], [f"D{j}" for j in range(dcs)]
    customer = [f"C{i}" for i in range(customers)]
    demand = rng.integers(5, 100, (customers, 2)) * (rng.random((customers, 2)) < 0.85)
    space, usage = rng.integers(seed % 4 > 0, 4, 2), rng.integers(seed % 5 > 0, 4, 2)
    settings = {"model": "lateness"}
    if rng.random() < 0.4:
        settings |= {"max_plants": max(1, plants - 1), "max_dcs": max(1, dcs - 1)}

    def sites(key, names, total):
        return [
            {
                key: name,
                "fixed_cost": int(rng.integers(200, 2000)),
                "capacity": int(total / len(names) * rng.uniform(1.5, 2.8)),
            }
            for name in names
        ]

    def lanes(origins, destinations, items, timed=False):
        return [
            {
                "origin": origin,
                "destination": destination,
                "item": item,
                "unit_cost": round(rng.uniform(1, 9), 2),
                "time": int(rng.integers(1, 6)) if timed else None,
            }
            for a, origin in enumerate(origins)
            for b, destination in enumerate(destinations)
            for item in items
            if rng.random() < 0.9 or b % len(origins) == a
        ]

    return _load(
        settings,
        plants=sites("plant", plant, (demand @ usage).sum()),
        dcs=sites("dc", dc, (demand @ space).sum()),
        products=[
            {"product": p, "space": s, "usage": u}
            for p, s, u in zip(products, space, usage, strict=True)
        ],
        bom=[
            {"product": p, "material": m, "quantity": round(rng.uniform(0.5, 1.2), 1)}
            for p in products
            for m in materials
        ],
        supply=[
            {"supplier": s, "material": m, "capacity": int(demand.sum() * rng.uniform(0.6, 1))}
            for s in suppliers
            for m in materials
        ],
        production=[
            {"plant": k, "product": p, "unit_cost": int(rng.integers(5, 12))}
            for k in plant
            for p in products
            if (k, p) != ("P1", "A")
        ],
        demand=[
            {"customer": c, "product": p, "quantity": q, "due": int(rng.integers(1, 4))}
            for c, row in zip(customer, demand, strict=True)
            for p, q in zip(products, row, strict=True)
        ],
        lanes=lanes(suppliers, plant, materials)
        + lanes(plant, dc, products)
        + lanes(dc, customer, products, timed=True),
    )
