"""The method `columns`."""

from functools import partial

from benders.engine.loop import decompose
from benders.engine.run import Run
from benders.fleet.columns.tree import ColumnMaster
from benders.fleet.trucks import TruckCheck, repair
from benders.model.arrays import Arrays
from benders.model.solution import Solution


def solve(data: Arrays, run: Run[Solution]) -> None:
    """Branch-and-price on the column master, in the Benders loop."""
    decompose(run, ColumnMaster(data, run), TruckCheck(data), partial(repair, data))
