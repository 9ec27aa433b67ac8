"""Column generation: the bound of one node, and the LP solution to branch on."""

import math
from dataclasses import dataclass

import numpy as np

from benders.engine.run import Run
from benders.fleet.columns.lagrangian import Evidence, Pricer
from benders.fleet.columns.lp import K, RestrictedMaster, WarmStart
from benders.fleet.columns.region import Region
from benders.fleet.columns.rules import Rules
from benders.model.arrays import Arrays, Floats
from benders.model.solution import Solution

QUICK_STEPS = int(K("QUICK", 2000))  # Of one search, before pricing settles for the columns that it has.
INTEGER_TOLERANCE = 1e-6
BOX, GROW, TAIL, MOST, KEPT, MOVE = K("BOX", 0.05), K("GROW", 3), K("TAIL", 0.1), K("MOST", 5), K("KEPT", 2.5), K("MOVE", 1)
STAT = dict(rounds=0, nodes=0)


@dataclass
class Node:
    """A region that is still to be searched, with the best evidence for it so far."""

    region: Region
    evidence: Evidence
    centre: Floats  # The multipliers to start from.
    warm: WarmStart
    value: float = 0.0  # Of the LP.
    quantities: Floats | None = None  # The LP solution, once the node is relaxed.


def fractional(quantities: Floats) -> Floats:
    """The distance of each to the nearest integer; 0 within the tolerance."""
    distance = np.abs(quantities - np.rint(quantities))
    distance[distance < INTEGER_TOLERANCE] = 0
    return distance


def first_multipliers(data: Arrays) -> Floats:
    """For each client, what it would cost at its best site if that site and its trucks were always full."""
    opening = data.opening[:, None] * (data.demand / np.maximum(data.capacity, 1)[:, None])
    trucks = data.truck_cost * (data.trip / max(data.truck_range, 1))
    costs = np.where(data.allowed, data.cost + opening + trucks, math.inf)
    return np.concatenate([np.nan_to_num(costs.min(axis=0), posinf=0), [0, 0]])


class Relaxation:
    """Solves the LP relaxation of nodes. Each thread needs its own."""

    def __init__(self, data: Arrays, run: Run[Solution]) -> None:
        self.data, self.run, self.ceiling = data, run, data.ceiling
        estimate = float(first_multipliers(data).sum()) + 1
        self.client_cost = estimate / max(1, data.clients)
        self.lp, self.pricer = RestrictedMaster(data, estimate), Pricer(data, run.halt)

    @property
    def cutoff(self) -> float:
        """The cost that a plan has to beat."""
        return float(min(self.run.cost, self.ceiling + 1))

    def closes(self, node: Node) -> bool:
        return self.run.rounded(node.evidence.bound) >= self.cutoff

    def relax(self, node: Node, rules: Rules) -> Node:
        """Raise the node's bound until it closes, or until it has `quantities` to branch on or to check."""
        data, lp, clients = self.data, self.lp, self.data.clients
        lp.load(node.region, rules, node.warm)
        STAT["nodes"] += 1
        centre = np.concatenate([node.centre[:clients], np.zeros(data.sites), node.centre[clients:]])
        width = np.full(lp.rows, self.client_cost * K("WIDE", 5))
        width[:clients] = BOX * self.client_cost
        best = None
        lowest, highest = self._confine(centre, width)
        while True:
            self.run.check()
            STAT["rounds"] += 1
            node.value, duals = lp.solve()
            multipliers = np.concatenate([np.maximum(duals[:clients], 0), duals[-2:]])
            multipliers[-1] = min(multipliers[-1], data.truck_cost)
            steps = QUICK_STEPS
            while True:
                priced = self.pricer.price(node.region, rules, multipliers, duals[clients:-2] + 0.0, steps)
                if len(priced.columns) or priced.complete:
                    break
                self.run.check()
                steps *= 8
            evidence = priced.evidence
            improved = best is None or evidence.bound > best.bound
            if improved:
                best, node.centre = evidence, multipliers
                if evidence.bound > node.evidence.bound:
                    node.evidence = evidence
                    if self.closes(node):
                        return node

            slack = node.value - best.bound
            converged = not len(priced.columns) or slack < 1e-4
            tailing = slack < TAIL * min(self.cutoff - 1 - node.value, 0.005 * node.value)
            violated = None
            if converged or tailing or (improved and MOVE):
                violations = lp.violations()
                violated = (violations > 1e-7) & (highest != highest[-1]) | (violations < -1e-7) & (lowest != 0)
                violated[:-1] |= violations[:-1] > 1e-7
                violated[-1] |= violations[-1] > 1e-7 and highest[-1] < data.truck_cost
            if converged or tailing:
                if not violated.any() or (converged and width[violated].min() > 64 * self.cutoff):
                    quantities = lp.quantities()
                    if converged or fractional(quantities).any():
                        break
            if len(lp.columns) > MOST * lp.rows:
                lp.trim(int((MOST * 0.6) * lp.rows))
            if violated is not None and violated.any():
                if converged or tailing:
                    width[violated] *= GROW
                    width *= K("GALL", 1)
                else:
                    width[violated] *= K("GMOVE", 1)
                centre[:clients], centre[-2:] = multipliers[:clients], multipliers[-2:]
                lowest, highest = self._confine(centre, width)
            if len(priced.columns):
                lp.add(priced.columns)

        lp.trim(int(KEPT * lp.rows))
        node.quantities, node.warm = quantities, lp.warm_start()
        if not self.run.certify and self.run.incumbent is not None and K("FIX", 1):
            limit = self.cutoff - 1 + 1e-3 + 1e-12 * self.cutoff
            node.region = self.pricer.tighten(node.region, rules, best, limit, QUICK_STEPS)
        return node

    def _confine(self, centre: Floats, width: Floats) -> tuple[Floats, Floats]:
        lowest, highest = centre - width, centre + width
        np.maximum(lowest[: self.data.clients], 0, out=lowest[: self.data.clients])
        highest[-1] = min(highest[-1], self.data.truck_cost)  # That column is a truck that stands idle.
        highest[-2:] = np.maximum(highest[-2:], 0)
        lowest[-2:] = np.minimum(lowest[-2:], -1e-3)
        self.lp.confine(lowest, highest)
        return lowest, highest
