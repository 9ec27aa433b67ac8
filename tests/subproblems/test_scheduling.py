import random
from itertools import product

from benders.subproblems.scheduling import Schedule, Task, schedule


def valid(tasks, capacity, starts):
    timed = list(zip(tasks, starts, strict=True))
    return all(t.release <= s <= t.deadline - t.duration for t, s in timed) and all(
        sum(t.demand for t, s in timed if s <= moment < s + t.duration) <= capacity for moment in starts
    )


def test_schedules_agree_with_enumeration():
    rng, outcomes = random.Random(0), set()
    for _ in range(250):
        tasks = [
            Task(rng.randint(0, 4), rng.randint(0, 3), rng.randint(0, 2), rng.randint(5, 7))
            for _ in range(rng.randint(0, 5))
        ]
        capacity = rng.randint(2, 4)
        windows = [range(task.release, task.deadline - task.duration + 1) for task in tasks]
        possible = any(valid(tasks, capacity, starts) for starts in product(*windows))
        found = schedule(tasks, capacity)
        assert found.infeasible != possible
        assert valid(tasks, capacity, found.starts) if possible else found.starts is None
        outcomes.add((possible, schedule(tasks, capacity, effort=0) == Schedule(None)))
    assert len(outcomes) == 4  # Each answer came both from the quick tests and from CP-SAT.
