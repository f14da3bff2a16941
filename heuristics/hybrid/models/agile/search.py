"""Searches `agile`: the outline and site swaps choose what opens, then the flows are perfected."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from formulations.instance import Instance
from formulations.plan import Plan
from heuristics.decoders.agile import AgileDecoder
from heuristics.decoders.agile_building import build, opened
from heuristics.decoders.agile_network import (
    CROSSDOCKS,
    DCS,
    PLANTS,
    SUPPLIERS,
    Design,
    Flags,
    objectives,
    plan_of,
)
from heuristics.decoders.agile_orders import anneal
from heuristics.decoders.agile_sites import within_band
from heuristics.hybrid.branching import MARGIN, Node, branch, dive
from heuristics.hybrid.models.agile.flows import Flows
from heuristics.hybrid.models.agile.outline import Outline
from heuristics.hybrid.protocol import Budget, Candidate, Floats, Target

# Moves in one run of annealing, for each order, and the most in all.
MOVES, MOST_MOVES = 600, 1_000_000
# The first temperature, as a share of a typical order's cost on one lane.
HEAT = 0.15
# Changes of sites that are looked at together, and how many of the best of them are built.
CHANGES, BUILT = 200, 4
FEWEST_ROUNDS = 10

Energy = Callable[[Floats], Floats]


class AgileSearch:
    def __init__(self, instance: Instance) -> None:
        self._decoder = decoder = AgileDecoder(instance)
        self._net = decoder.sites, decoder.up, decoder.down
        self._outline = Outline(*self._net)
        self._echelon = self._outline.windows.echelon

    def plan(self, candidate: Candidate) -> Plan:
        return plan_of(self._decoder.instance, self._decoder.down, candidate.design)

    def improve(
        self, target: Target, start: Candidate | None, rng: np.random.Generator, budget: Budget
    ) -> Iterator[Candidate]:
        began, spans, upper = time.monotonic(), self._outline.goal.spans, target.upper
        worth = (target.weights @ spans) / spans
        weights, penalties = target.weights + 1e-5 * worth, np.isfinite(upper) * 100 * worth

        def energy(values: Floats) -> Floats:
            return values @ weights + np.maximum(values - upper, 0) @ penalties

        usage_price = weights[2] / weights[0] + np.isfinite(upper[2]) * spans[0] / spans[2]
        tried = [start and (self._built(start.design.open, usage_price, rng) or start)]
        node = self._outlined(Target(weights, upper), penalties, rng, budget)
        if node is not None:
            is_open, priority = self._rounded(node)
            tried.append(self._built(is_open, usage_price, rng, priority))
        found = [candidate for candidate in tried if candidate] or self._decoded(energy, rng)
        if not found:
            return
        best = min(found, key=lambda candidate: float(energy(candidate.objectives)))
        # A quick design may miss a limit that its perfected flows will meet.
        yield from self._perfected(found[-1], weights, upper, penalties, budget)
        rounds, until = 0, began + 0.8 * budget.seconds
        while (rounds < FEWEST_ROUNDS or time.monotonic() < until) and not budget.expired():
            rounds += 1
            for is_open in self._changes(best, energy, rng):
                changed = self._built(is_open, usage_price, rng)
                if changed and energy(changed.objectives) < energy(best.objectives):
                    best = changed
        if best is not found[-1]:
            yield from self._perfected(best, weights, upper, penalties, budget)

    def _candidate(self, design: Design) -> Candidate:
        return Candidate(objectives(*self._net, design), design)

    def _decoded(self, energy: Energy, rng: np.random.Generator) -> list[Candidate]:
        """The best of a few random genomes, if any is feasible."""
        keys = rng.random((20, self._decoder.n_keys))
        values, violation = self._decoder.evaluate(keys)
        design, fault = self._decoder.design(keys[np.lexsort([energy(values), violation])[0]])
        return [] if fault else [self._candidate(design)]

    def _outlined(
        self, target: Target, penalties: Floats, rng: np.random.Generator, budget: Budget
    ) -> Node | None:
        """The end of a dive on the outline."""
        outline, began, spans = self._outline, time.monotonic(), self._outline.goal.spans
        upper, worth = target.upper.copy(), target.weights * spans
        upper[1] = max(upper[1], self._decoder.sites.demand - outline.most_capacity)
        root = outline.root(Target(target.weights, upper), budget, penalties)
        rewarded = worth[1] > rng.random() ** 2 * worth.sum()
        if rewarded and isinstance(root, Node) and root.values[1] < upper[1] - 1e-3 * spans[1]:
            # The band only makes room for a capacity that is required, so require the LP's.
            share = min(1, rng.uniform(0.5, 1.5) + (worth[1] > 0.9 * worth.sum()))
            upper[1] = min(upper[1], root.values[1] * share)
            root = outline.root(Target(target.weights, upper), budget, penalties)
        if not isinstance(root, Node):
            return None
        _, node = branch(outline, root, began + 0.45 * budget.seconds, np.inf, budget)
        node = dive(outline, node, began + 1 + budget.seconds, budget)
        outline.learn(node.x)
        return node

    def _rounded(self, node: Node) -> tuple[Flags, Floats]:
        """Sites to open that follow a node and keep within the band, and priorities for more."""
        outline, sites, echelon = self._outline, self._decoder.sites, self._echelon
        share, (forced, choices) = node.x[outline.open], node.part
        dearness = node.reduced_costs[outline.open] / np.maximum(sites.size, 1e-9)
        priority = share - 0.1 * dearness.argsort().argsort() / len(share)
        is_open, allowed, wanted = forced.copy(), choices.any(axis=0), outline.wanted
        welcome = (share > 0.9) | ((sites.fixed_cost == 0) & (echelon == SUPPLIERS))
        order, plants = np.argsort(-priority), echelon == PLANTS
        # Plants go first, as they cost most. The others then offer what the band still allows.
        for group in (order[plants[order]], order[~plants[order]]):
            for site in group:
                peers = is_open & (echelon == echelon[site])
                covered = (sites.gives[peers].sum(axis=0) >= sites.needs[echelon[site]]).all()
                covered &= sites.size[peers].sum() >= wanted
                if allowed[site] and not is_open[site] and (welcome[site] or not covered):
                    is_open[site] = True
                    choices = outline.windows.choices(wanted, is_open, allowed)
                    if len(choices):
                        allowed = choices.any(axis=0)
                    else:
                        is_open[site] = allowed[site] = False
            if plants[group[0]]:
                allowed &= is_open | ~plants
                most = outline.windows.most_capacity(is_open, allowed)
                hoped = min(sites.demand - node.values[1], most) - MARGIN * outline.goal.spans[1]
                wanted = max(wanted, hoped)
        return is_open, priority

    def _built(
        self,
        is_open: Flags,
        usage_price: float,
        rng: np.random.Generator,
        priority: Floats | None = None,
    ) -> Candidate | None:
        """A quick design on these sites, and any more that it turns out to need."""
        sites, count = self._decoder.sites, len(is_open)
        priority = rng.random(count) if priority is None else priority
        allowed = within_band(sites, priority + 100 * is_open, 1.0) | is_open
        design, fault = build(
            *self._net, is_open.copy(), allowed, priority, np.zeros(4), np.zeros(count), usage_price
        )
        return None if fault else self._candidate(design)

    def _changes(self, base: Candidate, energy: Energy, rng: np.random.Generator) -> list[Flags]:
        """Sets of sites a few flips away, that look best by their fixed costs and capacities."""
        sites, was = self._decoder.sites, base.design.open
        sets, rows = np.tile(was, (CHANGES, 1)), np.arange(CHANGES)
        echelon = rng.integers(0, 4, CHANGES)
        for chance in (1.0, 0.8, 0.5, 0.3):
            flipped = rng.integers(sites.start[echelon], sites.start[echelon + 1])
            sets[rows, flipped] ^= rng.random(CHANGES) < chance
            echelon = np.where(rng.random(CHANGES) < 0.2, rng.integers(0, 4, CHANGES), echelon)
        members = self._echelon[:, None] == np.arange(4)
        fits = (sets != was).any(axis=1) & (sets @ (1.0 * members) <= sites.most_open).all(axis=1)
        for e in range(4):
            fits &= (sets[:, members[:, e]] @ sites.gives[members[:, e]] >= sites.needs[e]).all(1)
        if sites.ceiling < np.inf:
            for sign, limit in ((1, sites.ceiling), (-1, -sites.floor)):
                agility = np.where(sets, sign * sites.agility, -np.inf)
                fits &= np.maximum.reduceat(agility, sites.start[:-1], axis=1).sum(axis=1) <= limit
        sets = sets[fits]
        change, offered = sets - 1.0 * was, sets @ (members * sites.size[:, None])
        values = base.objectives + np.outer(change @ sites.fixed_cost, [1, 0, 0])
        values[:, 1] = sites.demand - offered.min(axis=1)
        values[:, 2] -= change @ (members[:, PLANTS] * sites.size)
        # A site's lanes may be worth more or less than another's, by some share of its traffic.
        values[:, 0] += rng.normal(0, self._decoder.unit_cost * sites.demand / was.sum(), len(sets))
        return list(sets[np.argsort(energy(values))[:BUILT]])

    def _perfected(
        self, start: Candidate, weights: Floats, upper: Floats, penalties: Floats, budget: Budget
    ) -> Iterator[Candidate]:
        """Alternate the LP, which prices the DCs, with annealing of the orders at those prices."""
        yield start
        sites, _, down = self._net
        design, flows = start.design, Flows(*self._net, start.design)
        dcs, docks = opened(sites, DCS, design.open), opened(sites, CROSSDOCKS, design.open)
        aim = weights[2] / weights[0], -upper[2], penalties[2] / weights[0]
        unit_cost, orders = self._decoder.unit_cost, len(design.via)
        heat = HEAT * unit_cost * sites.demand / max(orders, 1)
        for last in (False, True):
            solved = flows.solve(design, *aim, budget)
            if solved is None:
                return
            design, arrival = solved
            yield self._candidate(design)
            if last:
                break
            dearest = np.abs(arrival[np.isfinite(arrival)]).max(initial=unit_cost)
            feed = down.forward + np.minimum(arrival, 100 * dearest)[:, :, None]
            via, source = design.via.copy(), design.source.copy()
            steps = min(MOVES * orders, MOST_MOVES)
            anneal(down, dcs, docks, feed, via, source, steps, heat, unit_cost)
            design = design._replace(via=via, source=source)
        # The same sites give a stretch of the front, as output shifts to the thriftiest plants.
        typical = self._outline.goal.spans[0] / self._outline.goal.spans[2]
        for price in (0.0, typical / 10, typical):
            solved = flows.solve(design, price, -np.inf, 0.0, budget)
            if solved is not None:
                yield self._candidate(solved[0])
