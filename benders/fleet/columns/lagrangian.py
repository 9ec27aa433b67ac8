"""The Lagrangian bound of a region, and the sites, trucks and pairs that it rules out."""

import math
import os
from dataclasses import dataclass

import numpy as np

from benders.fleet.columns.packed import no_columns
from benders.fleet.columns.pricing import Priced, Terms, price
from benders.fleet.columns.region import Region, settled
from benders.fleet.columns.rules import Rules
from benders.fleet.columns.subset_search import Search
from benders.model.arrays import Arrays, Flags, Floats, Ints

COLUMNS_A_SITE = int(os.environ.get("KEEP", 3))  # From one round of pricing.
# A floor is lowered by this much, and by this share of the multipliers, to cover pruning and rounding.
ABSOLUTE_MARGIN, RELATIVE_MARGIN = 1e-6, 2e-14


@dataclass(frozen=True)
class Evidence:
    """Why no plan in a region, or in any part of it, costs less than `bound`.

    `multipliers` has an entry for each client, then for the number of sites, then for that of trucks.
    No column of site j has a value below `floors[j]`.
    """

    bound: float
    multipliers: Floats
    floors: Floats


@dataclass(frozen=True)
class Round:
    """The outcome of pricing every site once. If it is `complete`, no better columns exist."""

    evidence: Evidence
    columns: Ints
    complete: bool


class Pricer:
    """Prices regions. Each thread needs its own."""

    def __init__(self, data: Arrays, halt: Flags) -> None:
        self.data, self.halt, self.service = data, halt, data.cost.astype(float)
        self.found, self.finds = np.zeros((COLUMNS_A_SITE, data.clients), np.bool_), np.zeros(1, np.int64)
        self.columns = no_columns(data.clients, data.sites * (COLUMNS_A_SITE + 1))
        self.no_clients, self.idle_only = np.empty((data.sites, 0)), np.empty((data.sites, 1))

    def terms(self, multipliers: Floats) -> Terms:
        data = self.data
        truck = float(data.truck_cost - multipliers[-1])
        return Terms(data.opening - multipliers[-2], truck, multipliers[:-2] - self.service)

    def price(self, region: Region, rules: Rules, multipliers: Floats, ceilings: Floats, steps: int) -> Round:
        """Look for columns with a value below their site's ceiling, in searches of so many steps."""
        priced = Priced(ceilings.copy(), self.no_clients, self.idle_only, self.columns)
        return self._price(region, rules, multipliers, priced, steps)

    def tighten(self, region: Region, rules: Rules, evidence: Evidence, limit: float, steps: int) -> Region:
        """The region without the choices that would lift the bound above `limit`."""
        sites, multipliers = region.sites, evidence.multipliers
        counts = np.arange(region.high[sites + 2 :].max() + 1)
        ceilings = _paid(region, evidence.floors) + (limit - evidence.bound) + 1
        ceilings = np.where(region.low[:sites] > 0, evidence.floors, ceilings)
        priced = Priced(ceilings, np.empty(region.allowed.shape), np.empty((sites, len(counts))), self.columns)
        evidence = self._price(region, rules, multipliers, priced, steps).evidence
        if evidence.bound > limit:
            return region

        # The most that a site's column may be worth, and still be part of a plan within the limit.
        allowance = (limit - evidence.bound + _paid(region, evidence.floors))[:, None] + self._margin(multipliers)
        floors, gain = evidence.floors[:, None], self.terms(multipliers).gain
        with_client = np.where(gain > 0, np.maximum(priced.floor_with_client, floors), floors - gain)
        with_client[np.isinf(with_client)] = -math.inf
        allowed = region.allowed & ((with_client <= allowance) | region.forced)

        low, high = region.low.copy(), region.high.copy()
        high[:sites] &= evidence.floors <= allowance[:, 0]
        low[:sites] |= allowance[:, 0] < 0
        return settled(low, high, allowed, region.idle)

    def _price(self, region: Region, rules: Rules, multipliers: Floats, priced: Priced, steps: int) -> Round:
        margin = self._margin(multipliers)
        search = Search(steps, margin / 4, self.halt, self.found, self.finds)
        count, complete = price(self.terms(multipliers), region, rules, search, priced)
        floors, sites = priced.floor - margin, region.sites
        bound = math.fsum(multipliers[:-2]) + math.fsum(_paid(region, floors))
        for count_of, multiplier in enumerate(multipliers[-2:].tolist(), sites):
            bound += multiplier * int((region.low if multiplier > 0 else region.high)[count_of])
        return Round(Evidence(bound, multipliers, floors), self.columns[:count], complete)

    def _margin(self, multipliers: Floats) -> float:
        return ABSOLUTE_MARGIN + RELATIVE_MARGIN * float(np.abs(multipliers).sum())


def _paid(region: Region, floors: Floats) -> Floats:
    """Each site's part of the bound. One that may stay shut adds nothing above 0."""
    return np.where(region.low[: region.sites] > 0, floors, np.minimum(floors, 0))
