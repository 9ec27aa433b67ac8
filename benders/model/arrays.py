"""An instance as the methods see it: integer arrays, with sites and clients by position."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from benders.model.instance import Problem

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Arrays:
    """Every cost is a whole number of `unit`s. Matrices are [site, client], and 0 where not `allowed`.

    A problem without trucks looks like a fleet whose trips have length 0 and whose one truck a site is
    free, so what is written for `fleet` also solves `single-source`.
    """

    problem: Problem
    unit: Fraction
    demand: Ints
    capacity: Ints
    opening: Ints
    cost: Ints
    allowed: Flags  # False for a forbidden pair, a closed site, and a client too large or too far.
    required: Flags
    closed: Flags
    min_sites: int
    max_sites: int
    trip: Ints
    truck_range: int
    truck_cost: int
    max_trucks: Ints  # Never above the number of clients.
    travel: Ints  # `routing` only: [from, to] over the sites and then the clients.
    passable: Flags  # `routing` only: False where `travel` forbids the leg.

    @property
    def sites(self) -> int:
        return len(self.capacity)

    @property
    def clients(self) -> int:
        return len(self.demand)

    @property
    def ceiling(self) -> int:
        """A cost that no plan exceeds."""
        parts = (self.opening, self.cost.max(axis=0), self.travel.max(axis=1, initial=0))
        return sum(sum(part.tolist()) for part in parts) + self.clients * self.truck_cost
