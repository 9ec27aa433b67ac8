"""The pages of the fleet suites, from made-up records."""

from collections import defaultdict

import pytest

from benchmarks.jobs import Setup
from benchmarks.pages import Page
from benchmarks.records import Record, Runs, Store
from benchmarks.suites import albareda_sambola, certificates, fazel_zarandi_beck, fleet


def made_up(job):
    """The default method proves 100 in 0.1 s; any other hits its limit."""
    ours = job.solver.startswith("auto")
    return Record(
        key=job.key,
        case=job.case.name,
        solver=job.solver,
        limit=job.limit,
        options={},
        optimum=None,
        peak_mb=600,
        environment={"hardware": "A machine", "versions": {}},
        status="optimal" if ours else "feasible",
        stopped_by=None if ours else "time_limit",
        seconds=0.1 if ours else job.limit + 1,
        objective=100 if ours else 110,
        bound=100 if ours else 90,
        first_seconds=0.05,
        first_objective=101,
        iterations=2,
        extra=defaultdict(lambda: 95),
    )


@pytest.mark.parametrize(
    ("suite", "lines"),
    [
        (fleet, ["| 100 times faster | at least 400 | met |", "| 600 MB | **missed** |", "| 1.00% | met |"]),
        (certificates, ["| 300 of 300 | met |", "| under 2 s | 95 s | **missed** |"]),
        (fazel_zarandi_beck, ["| uncorrelated | 20×10 | 40† [252] | 100 [0] |", "| 0.05 | 1.00% | 19 |"]),
        (albareda_sambola, ["| 100 [2375] | 20† [292] | 90 [2329] |", "| RP and all four | 5.00% |"]),
    ],
)
def test_a_page_at_each_stage(suite, lines, tmp_path, monkeypatch):
    monkeypatch.delenv("BENDERS_DATA", raising=False)
    setup, store = Setup("full", "solver"), Store(tmp_path / "none.jsonl")
    runs = Runs(suite.jobs(setup), store)
    for ran in ([], runs.jobs[1::2], runs.jobs):
        store.records.update((job.key, made_up(job)) for job in ran)
        page = Page(tmp_path / "page.md", "command", runs)
        suite.write(page, runs, setup)
        page.save()
        text = page.path.read_text(encoding="utf-8")
        assert ("have not run" in text) == (ran != runs.jobs)
    assert [line for line in lines if line not in text] == []
