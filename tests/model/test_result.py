import pytest

from benders import Plan, Result
from benders.model.result import percent

PLAN = Plan.model_validate(
    {"sites": [{"id": "S1", "trucks": [["A", "B"], ["C"]]}, {"id": "S2", "trucks": []}]}
)


def test_a_plan_reads_as_a_list_of_sites():
    assert repr(PLAN) == str(PLAN) == "Plan: 2 sites, 2 trucks, 3 clients\n  S1: A, B | C\n  S2: idle"


def test_a_large_plan_stays_short():
    sites = [{"id": j, "clients": [f"{j}/{i}" for i in range(100)]} for j in range(100)]
    assert len(repr(Plan.model_validate({"sites": sites}))) < 1500


def test_a_result_reads_as_one_line():
    result = Result(
        objective=200, bound=150.5, gap=0.2475, plan=PLAN, stopped_by="gap", method="ip", seconds=1
    )
    assert str(result) == (
        "Result(feasible, objective 200, bound 150.5, 24.75% gap, 2 sites, 2 trucks, 3 clients, "
        "stopped by gap, method ip, 1.00 s)"
    )
    assert repr(Result(status="infeasible", reason="too far")) == "Result(infeasible, too far)"


def test_an_open_gap_never_reads_as_zero():
    assert [percent(gap) for gap in (0, 1e-9, 0.0001)] == ["0%", "<0.01%", "0.01%"]


@pytest.mark.parametrize(
    ("served", "columns", "rows"),
    [
        ({"trucks": [["A"], ["B"]]}, ["truck"], [["A", "S", 1], ["B", "S", 2]]),
        ({"clients": ["A"]}, [], [["A", "S"]]),
        ({"shares": {"A": 0.25}}, ["share"], [["A", "S", 0.25]]),
        ({"route": ["B", "A"]}, ["stop"], [["B", "S", 1], ["A", "S", 2]]),
    ],
)
def test_the_frame_has_a_row_for_each_client(served, columns, rows):
    pytest.importorskip("pandas")
    frame = Result(plan=Plan.model_validate({"sites": [{"id": "S", **served}]})).to_frame()
    assert (list(frame.columns), frame.to_numpy().tolist()) == (["client", "site", *columns], rows)


def test_the_frame_of_no_plan_is_empty():
    pytest.importorskip("pandas")
    assert Result(status="unknown").to_frame().empty
