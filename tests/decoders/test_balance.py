import numpy as np
import pytest

import scnd
from heuristics.decoders.balance import DECODER
from tests.decoders import network_cases as cases
from tests.support import small


def genomes(decoder, count):
    keys = np.random.default_rng(count).random((count, decoder.n_keys))
    keys[0], keys[1] = 0, 1
    return keys


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_the_validator_and_finds_a_plan_if_there_is_one(seed):
    instance = cases.balance(seed)
    decoder = DECODER(instance)
    cases.agrees_with_validator(instance, decoder, genomes(decoder, 5))
    found = (decoder.evaluate(genomes(decoder, 200))[1] == 0).any()
    assert found == (cases.optimum(instance, np.zeros(4)) is not None)


def test_random_genomes_come_near_each_objectives_optimum():
    decoder = DECODER(small("balance"))
    best = decoder.evaluate(genomes(decoder, 10_000))[0].min(axis=0)
    assert best == pytest.approx([182893.6, 1611.37217, 0.029215, 27], rel=0.02, abs=0.02)


def test_a_genome_decodes_the_same_in_any_batch():
    decoder = DECODER(scnd.generate("balance", "medium"))
    keys = genomes(decoder, 50)
    assert (decoder.evaluate(keys)[0] == decoder.evaluate(keys[::-1])[0][::-1]).all()


@pytest.mark.parametrize(("alpha", "feasible"), [(0.35, True), (0.36, False)])
def test_the_papers_case_has_plans_up_to_its_last_feasible_alpha(alpha, feasible):
    instance = small("auto-parts").at(alpha)
    decoder = DECODER(instance)
    violation = cases.agrees_with_validator(instance, decoder, genomes(decoder, 10))
    assert ((violation == 0) == feasible).all()


def test_every_echelon_may_be_exactly_full():
    base = scnd.generate("balance", dcs=3, customers=9)
    demand = base.tables["demand"].assign(quantity=[800.0, 100, 600, 300, 500, 700, 400, 900, 200])
    full = {e: cases.filled_exactly(base.tables[e], 4500) for e in ("suppliers", "plants", "dcs")}
    instance = cases.changed(base, demand=demand, **full)
    decoder = DECODER(instance)
    assert (cases.agrees_with_validator(instance, decoder, genomes(decoder, 10)) == 0).all()
