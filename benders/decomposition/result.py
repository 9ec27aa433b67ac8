"""What a decomposition gives back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from highspy.highs import highs_var
from numpy.typing import NDArray

from benders.model.result import Iteration, Status, StoppedBy


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `Decomposition.solve`. What is not known is None.

    Attributes
    ----------
    status, stopped_by
        What is known (`optimal`, `feasible`, `infeasible` or `unknown`), and why the run ended early if it
        did (`time_limit`, `gap` or `interrupt`).
    objective, bound, gap
        The best plan's objective; a proven bound on any plan's, from above if the master maximises; and
        their distance as a fraction of the objective.
    seconds, iterations
        The time taken, and an entry for each proposal checked and each better plan found between two.
    chosen, solutions
        For each subproblem by name, its items and its solution in the best plan. Empty without a plan.
    values
        The best plan's value for each of the master's variables, by index.
    """

    status: Status
    stopped_by: StoppedBy | None
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    iterations: list[Iteration] = field(repr=False)
    chosen: dict[Any, tuple[Any, ...]] = field(repr=False)
    solutions: dict[Any, Any] = field(repr=False)
    values: NDArray[np.float64] | None = field(repr=False)

    def value(self, variable: highs_var) -> float:
        """The best plan's value for one of the master's variables. Raises `ValueError` without a plan."""
        if self.values is None:
            raise ValueError(f"there is no plan: the status is {self.status}")
        return float(self.values[variable.index])

    def summary(self) -> dict[str, Any]:
        """The status and the figures, ready for `json.dumps`."""
        names = "status", "stopped_by", "objective", "bound", "gap", "seconds"
        counts = {"iterations": len(self.iterations), "cuts": sum(entry.cuts for entry in self.iterations)}
        return {name: getattr(self, name) for name in names} | counts
