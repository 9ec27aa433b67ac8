"""Single-source location: the exact methods on three public sets, and the published heuristics."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import benders
from benchmarks.jobs import Case, Job, Outcome, Setup, outcome_of, public_cases
from benchmarks.pages import Page, Target, number, percent, seconds
from benchmarks.records import Record, Runs, excess, mean, paired, speed_up
from benders.generators import generate

QUICK_LIMIT, YANG_LIMIT, IP_LIMIT = 2, 60, 15
SEEDS = 25  # Runs of each heuristic on each instance, as in the paper.
# The paper's size classes, by their first and last instance.
CLASSES = {"20×10": (1, 6), "30×15": (7, 17), "40×20": (18, 25), "50×20": (26, 33)}


class Heuristic(NamedTuple):
    target: float
    published: str


HEURISTICS = {
    "tabu": Heuristic(0.0081, "0.37% to 0.81%"),
    "grasp": Heuristic(0.016, "At most 1.6%"),
    "annealing": Heuristic(0.016, "At most 1.6%"),
    "evolutive": Heuristic(0.034, "As tabu at 20×10, rising to 3.4%"),
}


def _index(name: str) -> int:
    return int(name.rpartition("p")[2])


def _map(seed: int) -> benders.Instance:
    case = generate("map", clients=40, sites=10, seed=seed).model_dump()
    return benders.Instance.model_validate({**case, "problem": "single-source"})


def _cases(setup: Setup) -> dict[str, list[Case]]:
    """The cases of each set; generated maps where there is no public data."""
    formats = {"diaz": "diaz", "holmberg": "holmberg", "yang": "holmberg"}
    sets = {name: public_cases(name, format=format) for name, format in formats.items()}
    sets["maps"] = (
        [] if sets["diaz"] else [Case(f"single-map{seed}", partial(_map, seed)) for seed in range(6)]
    )
    step = 1 if setup.full else 12
    return {name: sorted(cases, key=lambda case: _index(case.name))[::step] for name, cases in sets.items()}


def _between(cases: list[Case], first: int, last: int) -> list[Case]:
    return [case for case in cases if first <= _index(case.name) <= last]


def jobs(setup: Setup) -> list[Job]:
    sets = _cases(setup)
    work = [
        ("auto", 120, sets["holmberg"] + sets["maps"]),
        ("auto", YANG_LIMIT, sets["yang"]),
        ("auto", 120, sets["diaz"]),
        ("ip", IP_LIMIT, sets["diaz"] + sets["holmberg"] + sets["maps"]),
    ]
    exact = [
        Job(case, method, limit if setup.full else QUICK_LIMIT)
        for method, limit, cases in work
        for case in cases
    ]
    return exact + [
        Job(case, method, 60, {"seeds": SEEDS if setup.full else 1}, repeat)
        for method in HEURISTICS
        for case in _between(sets["diaz"], 1, 33)
    ]


def repeat(job: Job) -> Outcome:
    """Run a heuristic once for each seed. The outcome has the best plan, the mean time and every cost."""
    instance, seeds = job.case.load(), range(job.options["seeds"])
    results = [benders.solve(instance, method=job.solver, time_limit=job.limit, seed=seed) for seed in seeds]
    best = min(results, key=lambda result: (result.objective is None, result.objective))
    to_best = mean(_seconds_to_best(result) for result in results)
    outcome = outcome_of(best, objectives=[result.objective for result in results], seconds_to_best=to_best)
    return replace(outcome, seconds=mean(result.seconds for result in results) or 0.0)


def _seconds_to_best(result: benders.Result) -> float | None:
    return next((entry.seconds for entry in result.iterations if entry.incumbent == result.objective), None)


def write(page: Page, runs: Runs, setup: Setup) -> None:
    sets = _cases(setup)
    counts = ", ".join(f"{len(cases)} `{name}`" for name, cases in sets.items() if cases)
    seeds = SEEDS if setup.full else 1
    sampling = f"{counts} instances. Runs: 1 of each exact method, and {seeds} of each heuristic."
    sampling += " The direct IP does not run on `yang`."
    page.title("Single-source location", sampling=sampling)
    page.targets(
        [
            *_diaz_targets(runs, sets["diaz"]),
            *_other_targets(runs, sets),
            *_heuristic_targets(runs, sets["diaz"]),
        ]
    )
    _heuristic_tables(page, runs, _between(sets["diaz"], 1, 33))
    for name, cases in sets.items():
        if cases:
            page.section(f"Exact methods on `{name}`", "Seconds to a proven optimum.")
            header = ["Instance", "Listed optimum", "Plan", "Bound", "Ended in", "`auto`", "`ip`"]
            page.table(header, (_exact_row(runs, case) for case in cases))


def _exact_row(runs: Runs, case: Case) -> list[object]:
    auto, direct = runs.of("auto", [case]), runs.of("ip", [case])
    found = [auto[0].objective, auto[0].bound, auto[0].extra["method"]] if auto else [None] * 3
    return [case.name, case.optimum, *found, seconds(*auto), seconds(*direct)]


def _proved(runs: list[Record], within: float, needed: int) -> tuple[str | None, bool]:
    count = sum(run.proved and run.time <= within for run in runs)
    return f"{count} of {len(runs)}" if runs else None, count >= needed


def _diaz_targets(runs: Runs, cases: list[Case]) -> list[Target]:
    auto, smaller = runs.of("auto", cases), _between(cases, 1, 41)
    ratio = speed_up(runs.of("ip", cases), auto)
    return [
        ("`diaz` p1–p41 proved in 30 s", "All", *_proved(runs.of("auto", smaller), 30, len(smaller))),
        ("`diaz` proved in 120 s", "50 of 57", *_proved(auto, 120, len(cases) * 50 // 57)),
        ("`diaz`: speed-up on the direct IP, geometric mean", "5", ratio, ratio and ratio.value >= 5),
    ]


def _other_targets(runs: Runs, sets: dict[str, list[Case]]) -> list[Target]:
    holmberg = runs.of("auto", sets["holmberg"])
    pairs = paired(holmberg, runs.of("ip"))
    ours, direct = (sum(pair[side].time for pair in pairs) for side in (0, 1))
    at_least = "at least " if any(slow.hit_limit for _, slow in pairs) else ""
    totals = f"{number(ours)} s against {at_least}{number(direct)} s" if pairs else None
    errors = [
        excess(run.objective or float("inf"), run.optimum) or 0.0 for run in runs.of("auto", sets["yang"])
    ]
    return [
        ("`holmberg` proved", "All", *_proved(holmberg, 120, len(sets["holmberg"]))),
        ("`holmberg`: total time", "No more than the direct IP", totals, ours <= direct),
        (f"`yang`: worst error after {YANG_LIMIT} s", "0.50% in 60 s", *_worst(errors, 0.005)),
    ]


def _heuristic_targets(runs: Runs, cases: list[Case]) -> list[Target]:
    targets: list[Target] = []
    for name, heuristic in HEURISTICS.items():
        means = [value for value in _class_means(runs, name, cases) if value is not None]
        measure = f"`{name}`: mean deviation in its worst size class"
        targets.append((measure, percent(heuristic.target), *_worst(means, heuristic.target)))
    best = mean(_best_deviation(runs, case) for case in cases)
    measure = "Best of all heuristic runs: mean deviation"
    return [*targets, (measure, "0.10%", *_worst([] if best is None else [best], 0.001))]


def _worst(errors: list[float], most: float) -> tuple[str | None, bool]:
    return percent(max(errors)) if errors else None, max(errors, default=0) <= most


def _class_means(runs: Runs, method: str, cases: list[Case]) -> list[float | None]:
    return [
        mean(
            mean(excess(cost, run.optimum) for cost in run.extra["objectives"])
            for run in runs.of(method, _between(cases, *ends))
        )
        for ends in CLASSES.values()
    ]


def _best_deviation(runs: Runs, case: Case) -> float | None:
    costs = [run.objective for name in HEURISTICS for run in runs.of(name, [case]) if run.objective]
    return excess(min(costs, default=None), case.optimum)


def _times(done: list[Record]) -> str | None:
    share = mean(run.extra["seconds_to_best"] / run.time for run in done if run.objective is not None)
    return None if share is None else f"{seconds(*done)} ({share:.0%})"


def _heuristic_tables(page: Page, runs: Runs, cases: list[Case]) -> None:
    if not cases:
        return
    page.section(
        "Heuristics: mean deviation by size class",
        "The paper's figure 4 is a chart, so the published column has the values that its text gives. "
        "It measures from the best values then known, and this table from the optima.",
    )
    rows = []
    for name, heuristic in HEURISTICS.items():
        failed = sum(run.extra["objectives"].count(None) for run in runs.of(name))
        means = map(percent, _class_means(runs, name, cases))
        rows.append([f"`{name}`", *means, heuristic.published, failed])
    page.table(["Method", *CLASSES, "Published", "Runs with no plan"], rows)

    page.section(
        "Heuristics: mean seconds a run",
        "In brackets, the share of that time until the run reported its best plan. In the paper's figures 5 "
        "and 6, GRASP is the fastest, tabu search comes next, and the evolutive algorithm is the slowest.",
    )
    rows = [
        [f"`{name}`", *(_times(runs.of(name, _between(cases, *ends))) for ends in CLASSES.values())]
        for name in HEURISTICS
    ]
    page.table(["Method", *CLASSES], rows)

    page.section(
        "Heuristics: the best of all runs",
        "The paper's figure 7. Its best plans deviate by 0.10% on average, and by 0.63% at most.",
    )
    page.table(
        ["Instance", "Optimum", *(f"`{name}`" for name in HEURISTICS), "Deviation"],
        (
            [
                case.name,
                case.optimum,
                *(next((run.objective for run in runs.of(name, [case])), None) for name in HEURISTICS),
                percent(_best_deviation(runs, case)),
            ]
            for case in cases
        ),
    )
