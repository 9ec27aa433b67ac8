"""The subproblem of a set of open sites: its cheapest shipment, and the cut that its duals give.

At any prices, a site can earn no more than a continuous knapsack of the clients whose price is above
their cost. So every plan costs at least

    the sum of the prices + the sum over its open sites of (opening cost - earnings).

At the transportation problem's duals this is the Benders cut, with the best coefficients that they allow.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from benders.engine.compiled import kernel
from benders.engine.run import Run, Stopped
from benders.fleet.lagrangian.relaxation import FREE, SHUT, Relaxation, build, price_sites
from benders.model.arrays import Arrays, Flags, Floats, Ints
from benders.model.solution import Solution, from_shares
from benders.subproblems.transportation import Shipment, Shortage, rebalance, transport

Sites = tuple[int, ...]

# Costs this close, relatively, count as equal. It is far inside the gap at which a run closes.
PRECISION = 1e-10

_rebalance = kernel(rebalance)


@dataclass(frozen=True)
class CostCut:
    """Every plan costs at least `constant` plus the `values` of its open sites."""

    constant: float
    values: Floats


@dataclass(frozen=True)
class CoverCut:
    """In every plan, the `weights` of the open sites add up to `need` at least."""

    weights: Ints
    need: int


@dataclass(frozen=True)
class Supply:
    """How a set of sites serves the clients. A shortage has no shipment, and an infinite cost."""

    sites: Sites
    cost: float
    shipment: Shipment | None
    cut: CostCut | CoverCut


def cost_cut(relaxation: Relaxation, prices: Floats, usable: Flags) -> CostCut:
    """The cut at these prices, for the plans that open only `usable` sites."""
    relaxation.sites["status"] = np.where(usable, FREE, SHUT)
    constant = price_sites(relaxation, prices)
    return CostCut(constant, np.where(usable, relaxation.sites["value"], 0.0))


class Supplier:
    """Solves the transportation problems of one instance."""

    def __init__(self, data: Arrays, run: Run[Solution]) -> None:
        self.data, self.run, self.relaxation = data, run, build(data, split=True)
        self.amount = np.maximum(data.demand, 1)

    def supply(self, opened: Iterable[int]) -> Supply:
        """The cheapest supply from these sites, to within `PRECISION`. Raises `Stopped` at a limit."""
        sites = tuple(sorted(map(int, opened)))
        supply = self._solve(sites, exact=False)
        if supply.shipment is not None and not self._proven(sites, supply.shipment, supply.cost):
            return self._solve(sites, exact=True)
        return supply

    def solution(self, supply: Supply) -> Solution | None:
        """The exact plan of a supply, less the idle sites that no rule keeps open; None with a shortage."""
        if supply.shipment is None:
            return None
        data, flow = self.data, supply.shipment.flow
        shares = {
            site: {int(i): Fraction(int(sent[i]), int(self.amount[i])) for i in np.flatnonzero(sent)}
            for site, sent in zip(supply.sites, flow, strict=True)
        }
        for site in sorted(shares, key=lambda j: -data.opening[j]):
            if not shares[site] and not data.required[site] and len(shares) > data.min_sites:
                del shares[site]
        return from_shares(data, shares)

    def improvement(self, supply: Supply) -> Solution | None:
        """The plan of a supply, if it may beat the incumbent."""
        return self.solution(supply) if supply.cost < self.run.cost * (1 + PRECISION) else None

    def charged(self, supply: Supply) -> Floats:
        """[open site, client]: the cost of each pair, with the rent that the shipment puts on capacity."""
        assert supply.shipment is not None
        rents = np.outer(supply.shipment.rents.astype(float), self.data.demand)
        return self.relaxation.cost[list(supply.sites)] + rents

    def _solve(self, sites: Sites, exact: bool) -> Supply:
        data, rows = self.data, list(sites)
        cost, compiled = data.cost[rows], None if exact else _rebalance
        outcome = transport(
            cost, data.allowed[rows], data.demand, data.capacity[rows], halt=self.run.halt, compiled=compiled
        )
        if outcome is None:
            raise Stopped
        if isinstance(outcome, Shortage):
            return Supply(sites, math.inf, None, self._cover_cut(sites, outcome.clients))
        cut = cost_cut(self.relaxation, outcome.prices.astype(float), ~data.closed)
        total = data.opening[rows].sum() + (outcome.flow / self.amount * cost).sum()
        return Supply(sites, float(total), outcome, cut)

    def _proven(self, sites: Sites, shipment: Shipment, cost: float) -> bool:
        """Whether the duals, rounding allowed for, show that no shipment from these sites costs less."""
        opened = np.zeros(self.data.sites, np.bool_)
        opened[list(sites)] = True
        cut = cost_cut(self.relaxation, shipment.prices, opened)
        return bool(cut.constant + cut.values.sum() >= cost * (1 - PRECISION))

    def _cover_cut(self, sites: Sites, clients: Ints) -> CoverCut:
        data, reach = self.data, self.data.allowed[:, clients]
        if not reach[list(sites)].any():
            return CoverCut(np.where(reach.any(axis=1), 1, 0), 1)
        demand = data.demand[clients]
        return CoverCut(np.minimum(data.capacity, reach @ demand), int(demand.sum()))
