"""The `search` method, and the same search in measured amounts for other methods to use."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from benders.engine.run import Run
from benders.fleet.search.annealing import FROM_NOTHING, FROM_SAVED, GO_ON, Schedule, anneal
from benders.fleet.search.state import NOWHERE, empty_state
from benders.model.arrays import Arrays, Flags
from benders.model.solution import Solution

FIRST_STEPS = 4_000  # Enough for a good plan of a few dozen clients.
STEPS_BETWEEN_OFFERS = 200_000

_searches: WeakKeyDictionary[Run[Solution], "Search"] = WeakKeyDictionary()


def solve(data: Arrays, run: Run[Solution]) -> None:
    """Search in ever longer rounds, until the time is up or, without a limit, for a fixed amount of work."""
    steps = FIRST_STEPS
    while not run.closed and (run.time_limit < math.inf or steps <= 5_000 * data.clients):
        improve(data, run, steps)
        run.check()
        steps *= 2


def improve(data: Arrays, run: Run[Solution], steps: int, start: Solution | None = None) -> None:
    """Anneal for `steps`, of about a microsecond each, and offer what is found.

    The search begins at `start`, else at the incumbent, else at a greedy plan. `start` may overload sites,
    and leave out clients, but no truck in it may exceed the range.
    """
    if data.clients and data.allowed.any(axis=0).all():
        search = _searches.get(run)
        if search is None or search.data is not data:
            search = _searches[run] = Search(data, run.seed)
        search.start_at(start or run.incumbent)
        search.anneal(run, steps, Schedule())


class Search:
    """A plan under search. Every client must have a site that may serve it."""

    def __init__(self, data: Arrays, seed: int) -> None:
        self.data, self.state = data, empty_state(data, seed)
        self.state.clients["saved_site"] = NOWHERE
        self.start = FROM_NOTHING

    def start_at(self, plan: Solution | None) -> None:
        """Begin the next round at this plan; without one, where the last round ended."""
        if plan is None:
            return
        if self.start == FROM_NOTHING:  # The greedy choice also rates the sites.
            anneal(self.state, Schedule(), FROM_NOTHING, 0, 0.0, 0.0, np.zeros(1, np.bool_))
        homes, slots = [NOWHERE] * self.data.clients, [0] * self.data.clients
        for j, trucks in plan.groups.items():
            for slot, truck in enumerate(trucks):
                for i in truck:
                    homes[i], slots[i] = j, slot
        self.state.clients["saved_site"], self.state.clients["saved_truck"] = homes, slots
        self.state.sites["saved_open"] = self.data.required
        self.state.sites["saved_open"][list(plan.groups)] = 1
        self.state.tally["has_best"] = 0
        self.start = FROM_SAVED

    def anneal(self, run: Run[Solution], steps: int, schedule: Schedule) -> None:
        parts = 1 + steps // STEPS_BETWEEN_OFFERS
        for part in range(parts):
            anneal(
                self.state, schedule, self.start, steps // parts, part / parts, (part + 1) / parts, run.halt
            )
            self.start = GO_ON
            if self.best_cost < run.cost:
                run.offer(self.best())
            if run.closed or run.stopped():
                return

    @property
    def best_cost(self) -> float:
        tally = self.state.tally[0]
        return int(tally["best_cost"]) if tally["has_best"] else math.inf

    def best(self) -> Solution:
        clients = self.state.clients
        fleets: dict[int, dict[int, list[int]]] = {
            j: {} for j in np.flatnonzero(self.state.sites["best_open"]).tolist()
        }
        for i, (j, slot) in enumerate(
            zip(clients["best_site"].tolist(), clients["best_truck"].tolist(), strict=True)
        ):
            fleets[j].setdefault(slot, []).append(i)
        return Solution(int(self.best_cost), groups={j: list(fleet.values()) for j, fleet in fleets.items()})
