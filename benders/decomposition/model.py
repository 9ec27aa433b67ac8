"""The user's master as it was written: checked, turned into a minimisation, and never changed."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from benders.decomposition.answers import DecompositionError
from benders.engine.highs import Outcome, new_highs, require, set_options, solve_mip
from benders.engine.run import Run
from benders.model.arrays import Floats
from benders.model.errors import InputError

ROW_TOLERANCE = 1e-9  # A row that is missed by more is left to HiGHS to judge.

_Type, _Status = highspy.HighsVarType, highspy.HighsModelStatus


@dataclass(frozen=True)
class Point:
    """Values for all the master's variables, with their cost in the minimisation."""

    values: Floats
    cost: float


class Model:
    """`sense` is 1, or -1 if the user maximises and the costs here are the negatives of theirs."""

    def __init__(self, master: highspy.Highs) -> None:
        if master.getHessianNumNz() or master.getNumLinearObjectives():
            raise InputError("the master must have one linear objective")
        if not master.getNumCol():
            raise InputError("the master has no variables")
        self._lp = lp = master.getLp()
        if not set(lp.integrality_) <= {_Type.kContinuous, _Type.kInteger}:
            raise InputError("the master's variables must be continuous or integer")
        self.sense = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
        self.costs, self.offset = self.sense * np.array(lp.col_cost_), self.sense * lp.offset_
        lp.sense_, lp.col_cost_, lp.offset_ = highspy.ObjSense.kMinimize, self.costs, self.offset
        self.lower, self.upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
        self.integer = np.zeros(lp.num_col_, bool)
        self.integer[: len(lp.integrality_)] = [kind == _Type.kInteger for kind in lp.integrality_]

        self._spare = self.copy()
        matrix = self._spare.getLp().a_matrix_  # A model that was passed in is held by column.
        self._rows, self._weights = np.array(matrix.index_, np.int64), np.array(matrix.value_)
        self._columns = np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_))
        self._row_lower, self._row_upper = np.array(lp.row_lower_), np.array(lp.row_upper_)

    @property
    def integral(self) -> bool:
        """Whether every solution costs a whole number."""
        whole = (self.costs == 0) | (self.integer & (self.costs % 1 == 0))
        return bool(whole.all() and self.offset % 1 == 0)

    def copy(self) -> highspy.Highs:
        """The model in a new HiGHS object. None of the user's options, such as a gap, comes with it."""
        highs = new_highs(mip_abs_gap=0.0)
        if not self.integral:  # HiGHS would underpay a value by 1e-6, and leave that much of a gap.
            set_options(highs, mip_feasibility_tolerance=1e-8)
        require(highs.passModel(self._lp), "the master")
        return highs

    def point(self, values: Floats) -> Point:
        """A solution from HiGHS, with its integers made exact."""
        values = np.where(self.integer, np.rint(values), np.clip(values, self.lower, self.upper)) + 0.0
        return Point(values, math.fsum([*(self.costs * values).tolist(), self.offset]))

    def allows(self, values: Floats, upper: Floats) -> bool:
        """Whether these values keep every row, and stay within `upper`."""
        activity = np.bincount(self._rows, self._weights * values[self._columns], len(self._row_lower))
        missed = np.maximum(self._row_lower - activity, activity - self._row_upper)
        return bool((missed <= ROW_TOLERANCE).all() and (values <= upper).all())

    def cheapest_within(self, lower: Floats, upper: Floats, run: Run[Any]) -> Point | None:
        """The best solution within these tighter bounds; None if there is none."""
        if (lower > upper).any():
            return None
        columns = np.arange(len(lower), dtype=np.int32)
        require(self._spare.changeColsBounds(len(columns), columns, lower, upper), "the bounds")
        values = solve(self._spare, run).values
        return None if values is None else self.point(values)


def solve(highs: highspy.Highs, run: Run[Any], **options: Any) -> Outcome:
    """`solve_mip`, which also tells a model without a solution from one without a least cost."""
    try:
        return solve_mip(highs, run, **options)
    except RuntimeError:
        status = highs.getModelStatus()
        if status not in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise
    if status == _Status.kUnboundedOrInfeasible:
        lp, costless = highs.getLp(), new_highs()
        lp.col_cost_ = np.zeros(lp.num_col_)
        require(costless.passModel(lp), "the master")
        if (outcome := solve_mip(costless, run)).values is None:
            return Outcome(None, math.inf if outcome.finished else -math.inf, outcome.finished)
    raise DecompositionError(
        "the master is unbounded: bound its variables, or add a relaxation of the subproblems to it"
    )
