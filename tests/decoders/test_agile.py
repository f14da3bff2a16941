import numpy as np
import pytest

import scnd
from heuristics.decoders.agile import DECODER
from tests.decoders import network_cases as cases
from tests.support import small


def genomes(decoder, count):
    keys = np.random.default_rng(count).random((count, decoder.n_keys))
    keys[0], keys[1] = 0, 1
    return keys


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_the_validator_and_finds_a_plan_if_there_is_one(seed):
    instance = cases.agile(seed)
    decoder = DECODER(instance)
    cases.agrees_with_validator(instance, decoder, genomes(decoder, 5))
    found = (decoder.evaluate(genomes(decoder, 200))[1] == 0).any()
    assert found == (cases.optimum(instance, np.zeros(3)) is not None)


def test_random_genomes_reach_each_objectives_optimum():
    decoder = DECODER(small("agile"))
    values, violation = decoder.evaluate(genomes(decoder, 3000))
    best = values[violation == 0].min(axis=0)
    assert best == pytest.approx([197682.655105, -1412.6925, -15894.857], rel=2e-3)


def test_a_genome_decodes_the_same_in_any_batch():
    decoder = DECODER(scnd.generate("agile", "medium"))
    keys = genomes(decoder, 50)
    assert (decoder.evaluate(keys)[0] == decoder.evaluate(keys[::-1])[0][::-1]).all()


@pytest.mark.parametrize(("missing", "feasible"), [(0, True), (1, False)])
def test_capacity_equal_to_demand_is_enough_and_a_unit_less_is_not(missing, feasible):
    base = scnd.generate("agile", dcs=2, crossdocks=2, customers=4, products=2)
    tables = base.tables
    demand = tables["demand"][["customer", "product"]].assign(quantity=[9.0, 8, 7, 6, 5, 4, 3, 2])
    instance = cases.changed(
        base,
        {"agility_band": "any", "max_dcs": None, "max_crossdocks": None},
        demand=demand,
        production=tables["production"].assign(min_quantity=0.0),
        dcs=cases.filled_exactly(tables["dcs"].assign(min_throughput=0.0), 44),
        crossdocks=cases.filled_exactly(tables["crossdocks"], 44 - missing),
    )
    decoder = DECODER(instance)
    violation = cases.agrees_with_validator(instance, decoder, genomes(decoder, 8))
    assert (violation == 0).any() == feasible


def test_the_largest_published_size_gets_a_valid_plan():
    instance = scnd.generate("agile", "largest")
    decoder = DECODER(instance)
    assert (cases.agrees_with_validator(instance, decoder, genomes(decoder, 3)[2:]) == 0).all()
