"""CP-SAT, set to repeat itself, to leave Ctrl-C alone and to stop when asked."""

import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver

Answer = Literal["optimal", "feasible", "infeasible", "unknown"]
Stop = Callable[[], bool]

POLL = 0.05  # Seconds between two looks at `stop`.


def never() -> bool:
    """The `Stop` of a solve that runs to its end."""
    return False


def new_model() -> "CpModel":
    """An empty model. OR-Tools takes half a second to import, so that waits until here."""
    from ortools.sat.python.cp_model import CpModel

    return CpModel()


def solve(
    model: "CpModel", effort: float = math.inf, stop: Stop = never, **parameters: object
) -> tuple[Answer, "CpSolver"]:
    """Solve for at most `effort` deterministic seconds, or until `stop()` is true."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    defaults = {"num_workers": 1, "catch_sigint_signal": False, "max_deterministic_time": effort}
    for name, value in (defaults | parameters).items():
        setattr(solver.parameters, name, value)
    solved = threading.Event()

    def watch() -> None:
        while not solved.wait(POLL):
            if stop():
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(model)
    finally:
        solved.set()
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
    answers: dict[object, Answer] = {
        cp_model.OPTIMAL: "optimal",
        cp_model.FEASIBLE: "feasible",
        cp_model.INFEASIBLE: "infeasible",
    }
    return answers.get(status, "unknown"), solver
