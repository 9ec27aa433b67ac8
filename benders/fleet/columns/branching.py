"""Which quantity to branch on."""

import numpy as np

from benders.fleet.columns.lp import K
from benders.fleet.columns.node import Node
from benders.model.arrays import Arrays, Flags, Floats

PSEUDO = K("PSEUDO", 1)
INTEGER_TOLERANCE = 1e-6


def fractional(quantities: Floats) -> Flags:
    return np.abs(quantities - np.rint(quantities)) > INTEGER_TOLERANCE


class Brancher:
    """Chooses by kind of quantity, and within a kind by how much branching on each has raised the bound."""

    def __init__(self, data: Arrays) -> None:
        sites = self.sites = data.sites
        size = 2 * sites + 2 + sites * data.clients
        self.kinds = [
            slice(sites, sites + 1),
            slice(sites + 1, sites + 2),
            slice(0, sites),
            slice(sites + 2, 2 * sites + 2),
            slice(2 * sites + 2, size),
        ]
        self.prior = np.ones(size)
        self.prior[:sites] = (data.opening + 1) / (data.opening + 1).mean()
        if K("PRIOR", 1):
            size_of = (data.demand + 1) / (data.demand + 1).mean() + (data.trip + 1) / (data.trip + 1).mean()
            self.prior[2 * sites + 2 :] = size_of.ravel() / 2
        self.gains, self.trials = np.zeros((2, size)), np.zeros((2, size))  # [down or up, quantity]

    def learn(self, node: Node) -> None:
        """Note what the branch that made this node did to the LP."""
        if node.origin is not None:
            quantity, moved, before = node.origin
            after = node.evidence.bound if node.quantities is None else node.value
            self.gains[int(moved > 0), quantity] += min(max(after - before, 0), before) / max(abs(moved), 0.05)
            self.trials[int(moved > 0), quantity] += 1
            node.origin = None

    def choose(self, quantities: Floats) -> int | None:
        """A fractional quantity, if there is one."""
        distance = fractional(quantities)
        best, best_score = None, 0.0
        for rank, kind in enumerate(self.kinds):
            if not (candidates := np.flatnonzero(distance[kind]) + kind.start).size:
                continue
            if rank < 2 and PSEUDO < 3:
                return int(candidates[0])
            if not PSEUDO:
                return int(candidates[np.argmax(np.abs(quantities-np.rint(quantities))[candidates] * self.prior[candidates])])
            trials = self.trials[:, kind].sum(axis=1, keepdims=True)
            usual = (self.gains[:, kind].sum(axis=1, keepdims=True) + 1e-3) / (trials + 1e-3)
            rate = (self.gains[:, candidates] + usual * self.prior[candidates]) / (self.trials[:, candidates] + 1)
            down = quantities[candidates] % 1
            score = np.maximum(rate[0] * down, 1e-3) * np.maximum(rate[1] * (1 - down), 1e-3)
            if PSEUDO < 2 or not trials.all():
                return int(candidates[np.argmax(score)])
            if (top := score.max() * K("BIAS", 1) ** -rank) > best_score:
                best, best_score = int(candidates[np.argmax(score)]), top
        return best
