"""What every HiGHS model of location-routing starts from: the sites, their rules and a scale for costs."""

import math

import numpy as np

from benders.engine.highs import add_columns, add_rows, new_highs
from benders.model.arrays import Arrays, Ints

LARGEST_COST = 1e7  # Costs are scaled down to this for HiGHS,
SOLVER_ERROR = 1e-3  # and its bound is then believed to this much.
LEAST_SHARE = 1e-7  # HiGHS drops a weight that is much smaller.


class SiteModel:
    """The open sites with their costs and rules. `working` has the variables for "the site has a route".

    A cost enters the model divided by `scale`.
    """

    def __init__(self, data: Arrays, *, integer: bool, **options: bool | float) -> None:
        self.highs = highs = new_highs(**options)
        self.ceiling = data.ceiling
        self.scale = max(1.0, self.ceiling / LARGEST_COST)
        opened = add_columns(highs, data.opening / self.scale, ~data.closed, integer=integer)
        self.working = add_columns(highs, np.zeros(data.sites), data.allowed.any(axis=1), integer=integer)
        add_rows(highs, np.column_stack([opened, self.working]), [1, -1], lower=0)
        add_rows(highs, opened, data.required, lower=int(data.required.sum()))
        add_rows(highs, opened, 1, lower=data.min_sites)
        add_rows(highs, opened, 1, upper=data.max_sites)

    def cover(self, capacity: Ints, demand: int) -> None:
        """The working sites can hold `demand`, and there is at least one."""
        add_rows(self.highs, self.working, 1, lower=1)
        if demand:
            shares = np.where(capacity, np.maximum(capacity / demand, LEAST_SHARE), 0)
            add_rows(self.highs, self.working, shares, lower=1)

    def proven(self, bound: float) -> float:
        """What a bound from HiGHS proves of a plan's cost. Above the ceiling, that there is no plan."""
        if math.isinf(bound):
            return bound
        cost = max(0.0, (bound - SOLVER_ERROR) * self.scale)
        return math.inf if cost > self.ceiling else cost

    def cutoff(self, cost: float) -> float:
        """The objective that every plan cheaper than `cost` stays within."""
        return (cost - 1) / self.scale + SOLVER_ERROR
