"""Write your own logic-based Benders decomposition: a HiGHS master, and plain functions as subproblems.

Start with `Decomposition`. `pack` and `schedule` are ready-made solvers for two common subproblems.
"""

from benders.decomposition.answers import Answer, DecompositionError, Feasible, Infeasible, Undecided
from benders.decomposition.decomposition import Decomposition
from benders.decomposition.result import Result
from benders.engine.loop import Budget
from benders.subproblems.bin_packing import Packing, pack
from benders.subproblems.scheduling import Schedule, Task, schedule

__all__ = [
    "Answer",
    "Budget",
    "Decomposition",
    "DecompositionError",
    "Feasible",
    "Infeasible",
    "Packing",
    "Result",
    "Schedule",
    "Task",
    "Undecided",
    "pack",
    "schedule",
]
