"""The restricted master: a small LP on HiGHS over the columns at hand."""

import math
from dataclasses import dataclass

import highspy
import numpy as np

from benders.engine.highs import new_highs, require, set_options
from benders.fleet.columns.packed import SITE, TRUCKS, Costs, Sparse, bar, members, write_sparse
from benders.fleet.columns.region import Region
from benders.fleet.columns.rules import Rules
from benders.model.arrays import Arrays, Floats, Ints

PRIMAL_SIMPLEX, DUAL_SIMPLEX, DEVEX = 4, 1, 1  # HiGHS's codes.
LARGEST_COST = 2.0**20  # Larger costs are scaled down, since HiGHS's tolerances are absolute.


@dataclass(frozen=True)
class WarmStart:
    """The columns and the basis that a node takes over from its parent."""

    columns: Ints
    basis: highspy.HighsBasis | None = None


class RestrictedMaster:
    """Rows: each client, each site, the number of sites, the number of trucks.

    Two artificial columns a row keep the LP feasible and its duals in a box. A narrow box round good
    multipliers saves rounds of pricing; the LP solves the node once it uses no artificial column.
    """

    def __init__(self, data: Arrays, typical_cost: float) -> None:
        self.data, self.served = data, np.empty(data.clients, np.int64)
        self.scale = 2.0 ** -max(0, math.ceil(math.log2(max(1, typical_cost) / LARGEST_COST)))
        self.costs = Costs(data.opening * self.scale, data.truck_cost * self.scale, data.cost * self.scale)
        self.highs = new_highs(
            presolve="off",
            threads=1,
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_primal_edge_weight_strategy=DEVEX,
        )
        self.rows = data.clients + data.sites + 2
        # A shortfall in any row; then an excess of clients, of the number of sites and of trucks.
        excess = np.r_[: data.clients, self.rows - 2, self.rows - 1]
        self.artificial_row = np.concatenate([np.arange(self.rows), excess]).astype(np.int32)
        self.artificial_entry = np.concatenate([np.ones(self.rows), -np.ones(len(excess))])
        self.artificials = len(self.artificial_row)
        self.artificial_index = np.arange(self.artificials, dtype=np.int32)
        self.artificial_cost = np.zeros(self.artificials)
        self.columns = np.zeros((0, 0), np.int64)
        self._method = 0

    def load(self, region: Region, rules: Rules, warm: WarmStart) -> None:
        """Start on a node. The columns that it bars stay, at 0, so that the parent's basis fits."""
        clients, sites, extra = self.data.clients, self.data.sites, self.artificials
        self.columns, limit = warm.columns, np.full(extra + len(warm.columns), math.inf)
        bar(self.columns, region, rules, self.served, limit[extra:])
        self.barred = np.flatnonzero(limit[extra:] == 0)
        cost, start, row, entry = self._matrix(self.columns)
        count = extra + len(cost)
        lower = np.concatenate([np.ones(clients), region.low[: sites + 2]])
        lower[clients:][lower[clients:] == 0] = -math.inf
        upper = np.concatenate([np.ones(clients + sites), region.high[sites : sites + 2]])
        status = self.highs.passModel(
            count,
            self.rows,
            extra + len(row),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            np.concatenate([np.zeros(extra), cost]),
            np.zeros(count),
            limit,
            lower,
            upper,
            np.concatenate([self.artificial_index, start + np.int32(extra)]),
            np.concatenate([self.artificial_row, row]),
            np.concatenate([self.artificial_entry, entry]),
            np.zeros(count, np.int32),
        )
        require(status, "the restricted master")
        if warm.basis is not None:
            require(self.highs.setBasis(warm.basis), "the parent's basis")
        self._use(DUAL_SIMPLEX)

    def confine(self, multipliers: Floats, widths: Floats) -> None:
        """Keep each row's dual within its width of the multiplier, and of the right sign."""
        clients, cost = self.data.clients, self.artificial_cost
        highest, less_lowest = cost[: self.rows], cost[self.rows :]
        highest[:] = widths
        highest[:clients] += multipliers[:clients]
        highest[-2:] += np.maximum(multipliers[-2:], 0)
        highest[-1] = min(highest[-1], self.data.truck_cost)
        np.minimum(widths[:clients] - multipliers[:clients], 0, out=less_lowest[:clients])
        less_lowest[-2:] = widths[-2:] - np.minimum(multipliers[-2:], 0)
        self.highs.changeColsCost(self.artificials, self.artificial_index, cost * self.scale)

    def add(self, columns: Ints) -> None:
        if not (count := len(columns)):
            return
        cost, start, row, entry = self._matrix(columns)
        self.highs.addCols(
            count, cost, np.zeros(count), np.full(count, math.inf), len(row), start, row, entry
        )
        self.columns = np.concatenate([self.columns, columns])

    def solve(self) -> tuple[float, Floats, Floats]:
        """The optimal value, the multipliers, and for each site the value that a new column has to beat."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self._use(DUAL_SIMPLEX)
            self.highs.run()
            if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                raise RuntimeError(f"HiGHS ended the restricted master with {status}")
        self._use(PRIMAL_SIMPLEX)  # New columns and new costs leave the basis feasible.
        self._solution = self.highs.getSolution()
        duals, clients = self._solution.row_dual, self.data.clients
        multipliers = np.array(duals[:clients] + duals[-2:]) / self.scale
        np.maximum(multipliers[:clients], 0, out=multipliers[:clients])
        multipliers[-1] = min(multipliers[-1], self.data.truck_cost)
        return (
            self.highs.getObjectiveValue() / self.scale,
            multipliers,
            np.array(duals[clients:-2]) / self.scale,
        )

    def pressed(self) -> Ints:
        """The rows whose artificial columns are in use, so that their duals press against the box."""
        self._values = np.array(self._solution.col_value)
        used, cost = self._values[: self.artificials] > 1e-7, self.artificial_cost
        # Two kinds are harmless: a client served twice for nothing, and an idle truck that is paid for.
        used[self.rows :] &= cost[self.rows :] != 0
        used[self.rows - 1] &= cost[self.rows - 1] < self.data.truck_cost
        return self.artificial_row[used]

    def quantities(self) -> Floats:
        """After `pressed`: the solution, as a value for each quantity of a `Region`."""
        amounts = self._values[self.artificials :]
        used = np.flatnonzero(amounts > 1e-9)
        columns, share = self.columns[used], np.zeros((self.data.sites, len(used)))
        share[columns[:, SITE], np.arange(len(used))] = amounts[used]
        totals, serves = self._solution.row_value[-2:], share @ members(columns, self.data.clients)
        return np.concatenate([share.sum(axis=1), totals, share @ columns[:, TRUCKS], serves.ravel()])

    def trim(self, keep: int) -> None:
        """Straight after a solve: drop all but the basic columns and those of least reduced cost."""
        reduced = np.abs(self._solution.col_dual[self.artificials :])
        reduced[self.barred[reduced[self.barred] > 0]] = math.inf
        limit = np.partition(reduced, keep)[keep] if keep < len(reduced) else math.inf
        unwanted = reduced >= max(limit, 1e-9)
        index = (np.flatnonzero(unwanted) + self.artificials).astype(np.int32)
        self.highs.deleteCols(len(index), index)
        self.columns = self.columns[~unwanted]
        self.barred = (self.barred - np.cumsum(unwanted)[self.barred])[~unwanted[self.barred]]

    def warm_start(self) -> WarmStart:
        basis = self.highs.getBasis()
        return WarmStart(self.columns, basis if basis.valid else None)

    def _use(self, method: int) -> None:
        if method != self._method:
            self._method = method
            set_options(self.highs, simplex_strategy=method)

    def _matrix(self, columns: Ints) -> Sparse:
        count, data = len(columns), self.data
        cost, start = np.empty(count), np.empty(count, np.int32)
        row, entry = np.empty(count * (data.clients + 3), np.int32), np.empty(count * (data.clients + 3))
        size = write_sparse(columns, self.costs, self.served, Sparse(cost, start, row, entry))
        return Sparse(cost, start, row[:size], entry[:size])
