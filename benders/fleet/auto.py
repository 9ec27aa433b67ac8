"""The default method: a plan at once, then whatever proves the optimum soonest."""

from benders.engine.run import Run
from benders.fleet.columns import method as columns
from benders.fleet.search.method import FIRST_STEPS, improve
from benders.model.arrays import Arrays
from benders.model.solution import Solution


def solve(data: Arrays, run: Run[Solution]) -> None:
    run.method = "columns"
    improve(data, run, 2 * FIRST_STEPS)
    columns.solve(data, run)
