import json

import pytest

import benders
from benders.methods import METHODS
from tests.support.tiny import EXAMPLE

NORTH = benders.Instance.model_validate(EXAMPLE)


def test_the_result_has_the_documented_form(capfd):
    seen = []
    result = benders.solve(NORTH, on_iteration=seen.append)
    fields = json.loads(result.model_dump_json())
    assert fields.pop("seconds") >= 0 and fields.pop("iterations")[-1]["incumbent"] == 540.5
    assert fields == {
        "version": 1,
        "problem": "fleet",
        "method": "columns",
        "status": "optimal",
        "stopped_by": None,
        "objective": 540.5,
        "bound": 540.5,
        "gap": 0,
        "plan": {"sites": [{"id": "S1", "trucks": [["C1", "C2"]]}, {"id": "S2", "trucks": []}]},
    }
    assert seen == result.iterations
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "colums"}, "did you mean 'columns'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"gap": 5}, "fraction"),
        ({"threads": 0}, "threads"),
        ({"seed": 1.5}, "seed"),
        ({"method": "paper", "certificate": True}, "use auto or columns"),
        ({"start": benders.Plan(sites=[])}, "client C1 is not served"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(benders.InputError, match=cause):
        benders.solve(NORTH, **options)


def test_a_start_is_the_first_incumbent():
    dear = benders.Plan(sites=[{"id": "S1", "trucks": [["C2"]]}, {"id": "S2", "trucks": [["C1"]]}])
    result = benders.solve(NORTH, start=dear)
    assert (result.iterations[0].incumbent, result.objective) == (667.5, 540.5)


@pytest.mark.parametrize("problem", METHODS)
def test_with_no_clients_only_the_site_rules_cost(problem):
    case = EXAMPLE | {
        "problem": problem,
        "clients": [],
        "cost": [],
        "distance": [],
        "travel": [[0, 1], [1, 0]],
    }
    instance = benders.Instance.model_validate(case)
    result = benders.solve(instance, certificate=METHODS[problem]["auto"].certifies)
    assert (result.status, result.objective) == ("optimal", 144.5)


@pytest.mark.parametrize("method", ["auto", "columns", "compact", "paper", "ip"])
def test_an_interrupted_run_keeps_its_plan_and_a_valid_bound(method):
    instance = benders.generate(clients=14, sites=7, seed=5)
    optimum = benders.solve(instance).objective

    def interrupt(iteration):
        raise KeyboardInterrupt

    result = benders.solve(instance, method=method, on_iteration=interrupt)
    assert result.stopped_by == "interrupt" or result.status == "optimal"
    assert (result.bound or 0) <= optimum <= benders.verify(instance, result).objective


def test_a_gap_ends_the_run_with_a_certified_bound():
    instance = benders.generate(clients=30, sites=15, seed=2)
    result = benders.solve(instance, gap=0.1, certificate=True)
    shown = benders.verify(instance, result)
    assert (result.status, result.stopped_by, shown.optimal) == ("feasible", "gap", False)
    assert 0.9 * result.objective <= shown.bound == result.bound
