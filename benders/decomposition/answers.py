"""What a subproblem may spend, and what it can say about the items that the master chose for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from benders.subproblems.cpsat import never


class DecompositionError(Exception):
    """The master, a subproblem or a cut broke its contract, so no result can be trusted."""


@dataclass(frozen=True)
class Budget:
    """What one call of a subproblem may spend. `Budget()` has no limit, and suits a test of your function.

    Attributes
    ----------
    effort
        Seconds of work: 1 at first, and four times more each time that the same items are asked again.
    stopped
        `stopped()` turns true at a limit or Ctrl-C, when the subproblem should return what it has.
    """

    effort: float = math.inf
    stopped: Callable[[], bool] = never


@dataclass(frozen=True)
class Feasible:
    """The subproblem has a solution.

    Attributes
    ----------
    solution
        Anything. The best plan's solutions come back in `Result.solutions`.
    value
        The solution's value, if the subproblem has a `value` variable.
    bound
        A proven lower bound on the value of any solution. Leave it out only if this one is optimal.
    """

    solution: Any = None
    value: float | None = None
    bound: float | None = None

    def __post_init__(self) -> None:
        if self.value is not None and not (isinstance(self.value, Real) and math.isfinite(self.value)):
            raise ValueError(f"value must be a finite number, not {self.value!r}")
        if self.bound is not None:
            _check_bound(self.bound)
            if self.value is None or self.bound > self.value + tolerance(self.value):
                raise ValueError(f"the bound {self.bound} needs a value at least as high, not {self.value}")


@dataclass(frozen=True)
class Infeasible:
    """The subproblem is proven to have no solution. One that only ran out of time is `Undecided`."""


@dataclass(frozen=True)
class Undecided:
    """The effort ran out with no solution and no proof. The subproblem is asked again with more.

    Attributes
    ----------
    bound
        A proven lower bound on the value of any solution, if there is one.
    """

    bound: float = -math.inf

    def __post_init__(self) -> None:
        _check_bound(self.bound)


Answer = Feasible | Infeasible | Undecided


def tolerance(number: float) -> float:
    """Values closer than this to `number` differ only by rounding."""
    return 1e-9 * max(1.0, abs(number))


def _check_bound(bound: object) -> None:
    if not (isinstance(bound, Real) and float(bound) < math.inf):
        raise ValueError(f"bound must be a number below infinity, not {bound!r}")
