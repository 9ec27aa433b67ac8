"""The direct IP of both problems on HiGHS, in the strong form that has `serves <= open` for every pair."""

import math

import numpy as np

from benders.engine.highs import add_rows, require, solve_mip
from benders.engine.run import Run
from benders.fleet.location_model import LocationModel, Overload, overloads, require_costs_fit
from benders.model.arrays import Arrays, Floats
from benders.model.errors import InputError
from benders.model.solution import Solution, from_groups
from benders.plants.multi_source.supply import Supplier

# With split demand, HiGHS's tolerances hide a load that is smaller than the total by more than this factor.
WIDEST_LOADS = 10**8
# With split demand, costs are scaled until the least that any plan pays is at most the first of these,
# and then cut down to the second.
TYPICAL_COST, DEAREST_COST = 1e6, 1e11


def solve(data: Arrays, run: Run[Solution]) -> None:
    """The method `ip`."""
    if data.problem == "single-source":
        require_costs_fit(data, "ip")
        solve_whole(data, run)
    elif loads_fit(data):
        _solve_split(data, run)
    else:
        raise InputError(
            "the demands and capacities differ too much in size for the method ip, whose solver works in "
            f"floating point: the total is over {WIDEST_LOADS:,} times the smallest. Use the method auto"
        )


def loads_fit(data: Arrays) -> bool:
    """Whether the IP for split demand can be trusted to see every demand and capacity."""
    loads = np.concatenate([data.demand, data.capacity])
    return int(data.demand.sum()) <= WIDEST_LOADS * int(loads.min(where=loads > 0, initial=WIDEST_LOADS))


def solve_whole(data: Arrays, run: Run[Solution], elsewhere: float = math.inf) -> None:
    """Solve a single-source problem, or a part of one whose other plans cost `elsewhere` at least."""
    model = LocationModel(data)

    def raise_bound(bound: float) -> None:
        run.raise_bound(min(bound, elsewhere))

    def check(values: Floats) -> list[Overload]:
        served = model.assignment(values)
        cuts = [cut for j, at in served.items() for cut in overloads(j, at, data.demand, data.capacity[j])]
        if not cuts:
            run.offer(from_groups(data, {site: [clients] for site, clients in served.items()}))
        return cuts

    while not run.closed:
        run.check()
        outcome = solve_mip(model.highs, run, cutoff=run.cost - 0.5, on_solution=check, on_bound=raise_bound)
        cuts = [] if outcome.values is None else check(outcome.values)
        raise_bound(outcome.bound)
        if not cuts:
            if outcome.finished and run.rounded(outcome.bound) < run.cost:
                run.stop("gap")  # What is left is HiGHS's own tolerance.
            return
        for cut in cuts:
            model.forbid(cut)


def _solve_split(data: Arrays, run: Run[Solution]) -> None:
    """HiGHS picks the sites, and their shipment is then solved exactly."""
    model, supplier = LocationModel(data, split=True), Supplier(data, run)
    least = data.cost.min(axis=0, where=data.allowed, initial=data.cost.max()).sum() + data.opening.min()
    scale = max(1.0, float(least) / TYPICAL_COST)
    costs = np.minimum(np.concatenate([data.opening, data.cost[data.allowed]]) / scale, DEAREST_COST)
    columns = np.concatenate([model.open, model.serves[data.allowed]]).astype(np.int32)
    require(model.highs.changeColsCost(len(columns), columns, costs), "the costs")

    def check(values: Floats) -> None:
        run.offer(supplier.improvement(supplier.supply(np.flatnonzero(values[model.open] > 0.5))))

    def raise_bound(bound: float) -> None:
        run.raise_bound(bound * scale)

    while not run.closed:
        run.check()
        cutoff = math.inf if run.incumbent is None else float(run.cost) / scale
        outcome = solve_mip(model.highs, run, cutoff=cutoff, on_solution=check, on_bound=raise_bound)
        if outcome.values is not None:
            check(outcome.values)
            # If HiGHS thought these sites cheaper than they are, it must not pick just them again.
            opened = outcome.values[model.open] > 0.5
            add_rows(model.highs, model.open, np.where(opened, -1, 1), lower=1 - opened.sum())
        raise_bound(outcome.bound)
