"""Good plans early: the search heuristic, started from the tree's LP solutions."""

import numpy as np

from benders.engine.run import Run
from benders.fleet.columns.lp import K
from benders.fleet.columns.node import Node
from benders.fleet.search.method import improve
from benders.model.arrays import Arrays
from benders.model.solution import Solution, from_groups
from benders.subproblems.bin_packing import first_fit_decreasing

STEPS_A_CLIENT = int(K("STEPS", 100))
SPACING = K("SPACING", 0.3)


class PlanFinder:
    """Looks at nodes whose open sites are settled, ever more rarely and for ever longer."""

    def __init__(self, data: Arrays, run: Run[Solution]) -> None:
        self.data, self.run = data, run
        self.nodes = self.last_look = 0

    def look_near(self, node: Node) -> None:
        assert node.quantities is not None
        self.nodes += 1
        waited = self.nodes - self.last_look
        opened, _, serves = node.region.parts(node.quantities)
        settled = np.abs(opened - np.rint(opened)).max() < 0.2
        if not STEPS_A_CLIENT or waited <= SPACING * self.last_look + (0 if settled else 3 + SPACING * self.last_look):
            return
        self.last_look = self.nodes
        kept = np.argsort(-opened, kind="stable")[: int(np.ceil(opened.sum() - 1e-6))]
        if not len(kept):
            return
        homes, groups = kept[serves[kept].argmax(axis=0)], {}
        for site in kept.tolist():
            clients = np.flatnonzero((homes == site) & (serves[site] > 0))
            trucks = first_fit_decreasing(self.data.trip[site, clients].tolist(), self.data.truck_range)
            groups[site] = [clients[truck].tolist() for truck in trucks[: self.data.max_trucks[site]]]
        steps = int(STEPS_A_CLIENT * self.data.clients * (1 + waited * K("PER", 0.1)))
        improve(self.data, self.run, steps, from_groups(self.data, groups))
