"""Recent columns from all over the tree. Looking through them costs less than finding them again."""

from typing import NamedTuple

import numpy as np

from benders.engine.compiled import lean_kernel
from benders.fleet.columns.packed import SITE, TRUCKS, Costs, admitted, no_columns, unpack
from benders.fleet.columns.region import Region
from benders.fleet.columns.rules import Rules
from benders.model.arrays import Arrays, Floats, Ints

SIZE, RECALLED_A_SITE = 4000, 8


class _Picks(NamedTuple):
    """For each site, the best columns so far, best first; -1 marks a free place."""

    column: Ints
    value: Floats
    served: Ints  # Room for one column's clients.


class Shelf:
    def __init__(self, data: Arrays, costs: Costs) -> None:
        self.costs, self.columns, self.stored = costs, no_columns(data.clients, SIZE), 0
        shape = data.sites, RECALLED_A_SITE
        self.picks = _Picks(np.empty(shape, np.int64), np.empty(shape), np.empty(data.clients, np.int64))

    def store(self, columns: Ints) -> None:
        """Keep these columns in place of the oldest."""
        self.columns[np.arange(self.stored, self.stored + len(columns)) % SIZE] = columns
        self.stored += len(columns)

    def recall(
        self, multipliers: Floats, region: Region, rules: Rules, ceilings: Floats
    ) -> tuple[Ints, Floats]:
        """The best few columns below each site's ceiling, and each site's best value, or else its ceiling."""
        picks = self.picks
        picks.column[:], picks.value[:] = -1, ceilings[:, None]
        _pick(self.columns[: self.stored], self.costs, multipliers, region, rules, picks)
        return self.columns[picks.column[picks.column >= 0]], picks.value[:, 0].copy()


@lean_kernel
def _pick(
    columns: Ints, costs: Costs, multipliers: Floats, region: Region, rules: Rules, picks: _Picks
) -> None:
    best, values, served = picks
    for c in range(len(columns)):
        site, trucks = columns[c, SITE], columns[c, TRUCKS]
        if region.high[site] == 0:
            continue
        value = costs.opening[site] - multipliers[-2] + (costs.truck - multipliers[-1]) * trucks
        size = unpack(columns, c, served)
        for k in range(size):
            value += costs.service[site, served[k]] - multipliers[served[k]]
        if value < values[site, -1] and admitted(site, trucks, served[:size], region, rules):
            place = RECALLED_A_SITE - 1
            while place > 0 and value < values[site, place - 1]:
                best[site, place], values[site, place] = best[site, place - 1], values[site, place - 1]
                place -= 1
            best[site, place], values[site, place] = c, value
