import math

import numpy as np
import pytest

from benders import InputError
from benders.decomposition import Budget, Task, pack, schedule


def test_whole_numbers_of_any_type_are_taken():
    assert pack(np.array([4.0, 4, 4, 4, 4]), np.int8(10)).bound == 3
    assert schedule([Task(2.0, 1, 0, 4), Task(np.int64(2), 1, 0, 2)], 1).starts == [2, 0]


@pytest.mark.parametrize("budget", [Budget(effort=0), Budget(stopped=lambda: True)])
def test_a_budget_keeps_cpsat_out(budget):
    tasks = [Task(2, 2, 0, 3), Task(2, 2, 0, 3)]  # They have room by area, but not side by side.
    assert (schedule(tasks, 3, budget).infeasible, schedule(tasks, 3).infeasible) == (False, True)


@pytest.mark.parametrize("number", [1.2, -1, math.nan, math.inf, "1", None])
def test_other_numbers_are_refused(number):
    for function, arguments in (
        (pack, ([number], 3)),
        (pack, ([0], number)),
        (schedule, ([Task(1, number, 0, 9)], 3)),
        (schedule, ([], number)),
    ):
        with pytest.raises(InputError, match="whole number"):
            function(*arguments)


def test_other_mistakes_name_their_cause():
    for function, arguments, message in (
        (pack, ([4], 3), "longer than the range"),
        (pack, ([1], 3, 1.0), "must be a Budget"),
        (schedule, ([(1, 1, 0, 9)], 3), "must be a Task"),
    ):
        with pytest.raises(InputError, match=message):
            function(*arguments)
