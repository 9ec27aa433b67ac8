"""HiGHS, with its silent failures made loud and a run's limits applied."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from benders.engine.run import Run
from benders.model.arrays import Floats, Ints

# HiGHS's bound on a MIP is believed to this many parts of its size, and no further.
MIP_TOLERANCE = 1e-10

_Status = highspy.HighsModelStatus
_NO_SOLUTION = _Status.kInfeasible, _Status.kObjectiveBound
_LIMITS = _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kIterationLimit


def new_highs(**options: bool | float | str) -> highspy.Highs:
    """A silent HiGHS object."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    set_options(highs, output_flag=False, **options)
    return highs


def set_options(highs: highspy.Highs, **options: bool | float | str) -> None:
    for name, value in options.items():
        require(highs.setOptionValue(name, value), f"the option {name}={value!r}")


def require(status: highspy.HighsStatus, what: str) -> None:
    """HiGHS reports a failure by a return value; raise it."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}")


def add_columns(highs: highspy.Highs, cost: ArrayLike, upper: ArrayLike, *, integer: bool) -> Ints:
    """Add a variable from 0 to `upper` for each cost. Returns their indices, in the shape of `cost`."""
    costs = np.asarray(cost, float)
    index = highs.getNumCol() + np.arange(costs.size, dtype=np.int32)
    uppers = np.broadcast_to(np.asarray(upper, float), costs.shape).ravel()
    require(highs.addVars(costs.size, np.zeros(costs.size), uppers), "new variables")
    require(highs.changeColsCost(costs.size, index, costs.ravel()), "the costs")
    if integer and costs.size:
        require(highs.changeColsIntegrality(costs.size, index, np.ones(costs.size, np.uint8)), "integrality")
    return index.astype(np.int64).reshape(costs.shape)


def add_rows(
    highs: highspy.Highs,
    columns: ArrayLike,
    weights: ArrayLike,
    *,
    lower: ArrayLike = -math.inf,
    upper: ArrayLike = math.inf,
) -> None:
    """Add `lower[r] <= sum(weights[r] * x[columns[r]]) <= upper[r]` for each row r, or for a single row.

    The arguments broadcast. An entry with a weight of 0 or a negative column is left out.
    """
    index, values = np.broadcast_arrays(np.atleast_2d(columns), np.asarray(weights, float))
    count, kept = len(index), (values != 0) & (index >= 0)
    sizes = kept.sum(axis=1)
    lowers, uppers = (np.broadcast_to(np.asarray(side, float), count).copy() for side in (lower, upper))
    starts, entries = (np.cumsum(sizes) - sizes).astype(np.int32), index[kept].astype(np.int32)
    require(highs.addRows(count, lowers, uppers, len(entries), starts, entries, values[kept]), "new rows")


@dataclass(frozen=True)
class Outcome:
    """The end of a solve. If it `finished`, `values` is optimal, or None as nothing is within the cutoff.

    `bound` is a lower bound on the solutions within the cutoff, and infinite if there are none.
    """

    values: Floats | None
    bound: float
    finished: bool


def solve_mip(
    highs: highspy.Highs,
    run: Run[Any],
    *,
    cutoff: float = math.inf,
    start: Floats | None = None,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
) -> Outcome:
    """Minimise to a gap of 0, until `run` stops. Solutions that cost more than `cutoff` are of no interest.

    `on_solution` gets each better solution, and `on_bound` the bound as it rises. A `start` must be given
    anew for each solve, since adding a row drops it.
    """
    set_options(highs, mip_rel_gap=0.0, random_seed=run.seed, objective_bound=float(cutoff))
    set_options(highs, threads=run.threads, time_limit=float(run.seconds_left))
    if start is not None:
        require(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start), "the start")
    errors: list[BaseException] = []

    def poll(event: Any) -> None:
        if on_bound is not None and math.isfinite(bound := event.data_out.mip_dual_bound):
            on_bound(_believed(min(bound, cutoff)))
        event.interrupt(bool(errors) or run.stopped() or run.closed)

    def improved(event: Any) -> None:
        try:
            if on_solution is not None:
                on_solution(np.array(event.data_out.mip_solution))
        except BaseException as error:  # It must not unwind through HiGHS.
            errors.append(error)

    highs.cbMipInterrupt.subscribe(poll)
    highs.cbMipImprovingSolution.subscribe(improved)
    try:
        require(highs.run(), "to solve the model")
    finally:
        highs.cbMipInterrupt.unsubscribe(poll)
        highs.cbMipImprovingSolution.unsubscribe(improved)
    if errors:
        raise errors[0]
    return _outcome(highs, run, cutoff)


def _outcome(highs: highspy.Highs, run: Run[Any], cutoff: float) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _NO_SOLUTION:
        return Outcome(None, math.inf, finished=True)
    if status != _Status.kOptimal and status not in _LIMITS:
        raise RuntimeError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
    if status == _Status.kTimeLimit:
        run.stop("time_limit")
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else None
    finished = status == _Status.kOptimal
    if finished and info.objective_function_value > cutoff:
        return Outcome(None, math.inf, finished=True)
    if info.mip_node_count >= 0:
        bound = info.mip_dual_bound
    else:  # No variable is integer, or the search never began.
        bound = info.objective_function_value if finished else -math.inf
    return Outcome(values, _believed(min(bound, cutoff)) if math.isfinite(bound) else -math.inf, finished)


def _believed(bound: float) -> float:
    return bound - MIP_TOLERANCE * abs(bound)
