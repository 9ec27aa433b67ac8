"""Which quantity to branch on."""

import numpy as np

from benders.fleet.columns.lp import K
from benders.fleet.columns.relaxation import fractional
from benders.model.arrays import Arrays, Floats

PSEUDO = K("PSEUDO", 1)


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

    def learn(self, quantity: int, up: bool, moved: float, gain: float) -> None:
        """Note that moving a quantity so far raised the LP by `gain`."""
        self.gains[int(up), quantity] += max(gain, 0) / max(moved, 0.05)
        self.trials[int(up), quantity] += 1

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
                return int(candidates[np.argmax(distance[candidates] * self.prior[candidates])])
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
