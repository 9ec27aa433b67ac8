"""The master of location-routing: which sites work, with the cost of their routes bounded by cuts."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from benders.engine.highs import add_columns, add_rows, solve_mip
from benders.engine.loop import Proposal
from benders.engine.run import Run, Stopped
from benders.model.arrays import Arrays
from benders.model.solution import Solution
from benders.routing.forest import TravelCut
from benders.routing.network import Network, Sites, routes_of
from benders.routing.site_model import LARGEST_COST, SiteModel

STEEPEST_CUT = 100 * LARGEST_COST  # HiGHS is not safe with a larger weight.
QUICK_CHECKS = 4  # A set that has been checked so often waits for the others,
PATIENCE = 16  # but for one proposal in so many.


@dataclass(frozen=True)
class SetCut:
    """A plan in which just these sites work costs at least `bound`, or no less than the incumbent."""

    sites: Sites
    bound: float


Cut = TravelCut | SetCut


class SiteMaster(SiteModel):
    """Proposes the set of working sites with the lowest bound.

    A MIP holds the sets that were never proposed. Each one that was is cut off there, and has its bound in
    a table, where it is exact and rises without another solve.
    """

    def __init__(self, data: Arrays, network: Network, run: Run[Solution]) -> None:
        super().__init__(
            data, integer=True, mip_heuristic_effort=0.0, mip_heuristic_run_feasibility_jump=False
        )
        self.run = run
        self.travel = add_columns(self.highs, [1.0], math.inf, integer=False)
        self.cover(network.capacity, int(data.demand.sum()))
        add_rows(self.highs, self.working, 1, upper=data.clients)
        add_rows(self.highs, self.working, np.unique(data.allowed.T, axis=0), lower=1)
        self.bounds: dict[Sites, float] = {}
        self.checks: Counter[Sites] = Counter()
        self.next_set: Sites | None = None  # The MIP's optimum, while no row has been added since.
        self.next_bound = 0.0  # Holds for every set in the MIP.

    def propose(self, cutoff: float | Fraction) -> Proposal[Sites] | None:
        self.bounds = {sites: bound for sites, bound in self.bounds.items() if bound < cutoff}
        turn, rest = divmod(self.checks.total() + 1, PATIENCE)
        waiting = [sites for sites in self.bounds if rest == 0 or self.checks[sites] < QUICK_CHECKS]
        to_beat = min((self.bounds[sites] for sites in waiting), default=cutoff)
        if self.next_set is None and self.next_bound < to_beat:
            self._solve()
        incumbent = tuple(sorted(routes_of(self.run.incumbent)))
        if rest == 0 and turn % 2 and incumbent in self.bounds:
            sites = incumbent  # Its routes are the likeliest to get better.
        elif self.next_set is not None and self.next_bound < to_beat:
            sites, self.next_set = self.next_set, None
            self.bounds[sites] = self.next_bound
            signs = np.where(np.isin(np.arange(len(self.working)), sites), 1, -1)
            add_rows(self.highs, self.working, signs, upper=len(sites) - 1)
        elif waiting:
            sites = min(waiting, key=self.bounds.__getitem__)
        elif self.bounds:
            sites = min(self.bounds, key=lambda sites: (self.checks[sites], self.bounds[sites]))
        else:
            return None
        self.checks[sites] += 1
        return Proposal([sites], min(self.next_bound, *self.bounds.values()))

    def add(self, cuts: Sequence[Cut]) -> None:
        for cut in cuts:
            if isinstance(cut, SetCut):
                self.bounds[cut.sites] = max(self.bounds[cut.sites], self.run.rounded(cut.bound))
            elif np.abs(cut.slopes).max() <= STEEPEST_CUT * self.scale:
                weights = [1, *(-cut.slopes / self.scale)]
                add_rows(self.highs, [*self.travel, *self.working], weights, lower=cut.constant / self.scale)
                self.next_set = None
        self.run.raise_bound(min(self.next_bound, *self.bounds.values()))

    def _solve(self) -> None:
        outcome = solve_mip(self.highs, self.run)
        self.next_bound = max(self.next_bound, self.run.rounded(self.proven(outcome.bound)))
        if not outcome.finished:
            self.run.raise_bound(min([self.next_bound, *self.bounds.values()]))
            raise Stopped
        if outcome.values is not None:
            self.next_set = tuple(np.flatnonzero(outcome.values[self.working] > 0.5).tolist())
