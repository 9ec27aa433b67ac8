"""The search tree of branch-and-price, as the master of the Benders loop."""

import heapq
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from benders.cuts.vehicle_count import VehicleCountCut
from benders.engine.loop import Proposal
from benders.engine.run import Run
from benders.fleet.columns.branching import Brancher
from benders.fleet.columns.lagrangian import Evidence
from benders.fleet.columns.lp import WarmStart
from benders.fleet.columns.packed import column, no_columns
from benders.fleet.columns.region import whole_region
from benders.fleet.columns.relaxation import Node, Relaxation, first_multipliers
from benders.fleet.columns.rules import first_rules, with_cut
from benders.fleet.trucks import SiteClaim
from benders.model.arrays import Arrays
from benders.model.solution import Solution


class ColumnMaster:
    def __init__(self, data: Arrays, run: Run[Solution]) -> None:
        self.data, self.run = data, run
        self.rules, self.brancher, self.relaxation = first_rules(data), Brancher(data), Relaxation(data, run)
        columns = [no_columns(data.clients)]
        if run.incumbent is not None:
            for site, trucks in run.incumbent.groups.items():
                columns.append(column(data.clients, site, len(trucks), itertools.chain(*trucks)))
        nothing = Evidence(0.0, np.zeros(data.clients + 2), np.zeros(data.sites))
        self.heap, self.order = [], itertools.count()
        self._push(Node(whole_region(data), nothing, first_multipliers(data), WarmStart(np.concatenate(columns))), None)
        self.pending = None

    def _push(self, node, origin):
        if not node.region.empty:
            heapq.heappush(self.heap, (node.evidence.bound, -next(self.order), node, origin))

    def propose(self, cutoff: float | Fraction) -> Proposal[SiteClaim] | None:
        if self.pending is not None and not self.relaxation.closes(self.pending):
            raise RuntimeError("did not close")
        self.pending = None
        while self.heap:
            bound, _, node, origin = heapq.heappop(self.heap)
            if self.relaxation.closes(node):
                continue
            self.run.raise_bound(bound)
            self.relaxation.relax(node, self.rules)
            if origin:
                quantity, up, moved, before = origin
                self.brancher.learn(quantity, up, moved, (node.evidence.bound if node.quantities is None else node.value) - before)
            if self.relaxation.closes(node):
                continue
            quantity = self.brancher.choose(node.quantities)
            if quantity is None:
                self.pending = node
                return Proposal(self._claims(node.quantities), bound)
            value = node.quantities[quantity]
            at_most = math.floor(value)
            regions = node.region.split(quantity, at_most)
            for up in (False, True) if value % 1 >= 0.5 else (True, False):
                moved = abs(at_most + up - value)
                self._push(Node(regions[up], node.evidence, node.centre, node.warm), (quantity, up, moved, node.value))
        return None

    def add(self, cuts: Sequence[VehicleCountCut]) -> None:
        for cut in cuts:
            self.rules = with_cut(self.rules, cut)
        self.pending.quantities = None
        self._push(self.pending, None)
        self.pending = None

    def _claims(self, quantities):
        sites = self.data.sites
        whole = np.rint(quantities).astype(np.int64)
        serves = whole[2 * sites + 2 :].reshape(sites, self.data.clients)
        return [
            SiteClaim(site, tuple(np.flatnonzero(serves[site]).tolist()), int(whole[sites + 2 + site]))
            for site in np.flatnonzero(whole[:sites]).tolist()
        ]
