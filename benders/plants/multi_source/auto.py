"""The default method: the decomposition, and the direct IP for a small instance on which that stalls."""

from benders.engine.run import Run
from benders.model.arrays import Arrays
from benders.model.solution import Solution
from benders.plants import ip
from benders.plants.multi_source import decomposition

# HiGHS's cutting planes can close a gap that branching on sites cannot, but only while its LP is small.
MOST_PAIRS_FOR_IP = 5_000
NODES_BEFORE_IP = 5_000


def solve(data: Arrays, run: Run[Solution]) -> None:
    run.method = "benders"
    if data.allowed.sum() > MOST_PAIRS_FOR_IP or not ip.loads_fit(data):
        decomposition.solve(data, run)
        return
    decomposition.solve(data, run, NODES_BEFORE_IP)
    if not run.closed:
        run.check()
        run.method = "ip"
        ip.solve(data, run)
