"""What a run gives back: the plan, what is proven about it, and how the run went."""

from typing import Any, Literal

from pydantic import Field

from benders.model.instance import Problem
from benders.model.numbers import Amount, Signed
from benders.model.record import Id, Record

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["time_limit", "gap", "interrupt"]

# The field of an open site that says whom it serves.
SERVICE_FIELD = {"fleet": "trucks", "single-source": "clients", "multi-source": "shares", "routing": "route"}


def _unless_none() -> Any:
    return Field(None, exclude_if=lambda value: value is None)


class OpenSite(Record):
    """An open site and whom it serves, in the one field that belongs to the problem.

    `trucks` lists each truck's clients (`fleet`), `clients` the clients (`single-source`), `shares` the
    fraction of each client's demand (`multi-source`), and `route` the clients in order (`routing`).
    """

    id: Id
    trucks: list[list[Id]] | None = _unless_none()
    clients: list[Id] | None = _unless_none()
    shares: dict[Id, Signed] | None = _unless_none()
    route: list[Id] | None = _unless_none()

    @property
    def served(self) -> list[str]:
        """The ids of the clients that this site serves, wholly or in part."""
        in_trucks = [client for truck in self.trucks or [] for client in truck]
        return [*in_trucks, *(self.clients or []), *(self.shares or {}), *(self.route or [])]


class Plan(Record):
    """The open sites."""

    sites: list[OpenSite]


class Iteration(Record):
    """The state of a run after a proposal was checked or a better plan was found.

    `cuts` counts the cuts that this iteration added. What is not known yet is `None`.
    """

    seconds: float
    bound: Signed | None
    incumbent: Signed | None
    cuts: int


class Result(Record):
    """The outcome of `solve`.

    `status` says what is known and `stopped_by` why the run ended early, if it did. `bound` is a proven
    lower bound on the cost of any plan, and `gap` is `(objective - bound) / objective`. `reason` explains
    an infeasible instance. `certificate` is there when it was asked for; it is a file of its own, and
    no part of this model's JSON.
    """

    version: Literal[1] = 1
    problem: Problem = "fleet"
    method: str | None = None
    status: Status = "feasible"
    stopped_by: StoppedBy | None = None
    objective: Amount | None = None
    bound: Signed | None = None
    gap: Signed | None = None
    seconds: float | None = None
    reason: str | None = _unless_none()
    plan: Plan | None = None
    iterations: list[Iteration] = Field(default_factory=list, repr=False)
    certificate: Any = Field(None, exclude=True, repr=False)
