"""Albareda-Sambola, Fernández and Laporte's tables 2 and 4, and what their valid inequalities add."""

import csv
from pathlib import Path

from benchmarks import relaxation
from benchmarks.fleet_cases import (
    TABLE_2,
    THE_300,
    Recipe,
    cases_of,
    default_job,
    optimum_of,
    source,
    tabu_job,
)
from benchmarks.jobs import Case, Job, Setup
from benchmarks.pages import AT_LIMIT, Page, number, percent, seconds
from benchmarks.records import Record, Runs, excess, mean, speed_up

DEFAULT = True

# One of each base instance and of each truck.
SMALL = [
    Recipe(base, label, correlation)
    for base, label, correlation in (
        (1, "B", "correlated"),
        (2, "E", "uncorrelated"),
        (3, "F", "correlated"),
        (4, "C", "uncorrelated"),
        (5, "A", "correlated"),
        (6, "D", "uncorrelated"),
    )
]


def _samples(setup: Setup) -> tuple[list[Recipe], list[Recipe], list[Recipe]]:
    """The instances of table 2, of table 4 and of the linear bounds."""
    small, large = (SMALL, TABLE_2[::6]) if setup.full else (SMALL[:2], TABLE_2[:1])
    return small, large, [*THE_300[:72:5], *small, *large] if setup.full else small


def jobs(setup: Setup) -> list[Job]:
    small, large, linear = map(cases_of, _samples(setup))
    listed = [default_job(case, setup) for case in [*small, *large, *linear]]
    for cases, limit in ((small, 20 if setup.full else 2), (large, 10 if setup.full else 2)):
        for case in cases:
            listed += [
                Job(case, "P", limit, action=relaxation.solve_p),
                Job(case, "RP", limit, action=relaxation.solve_rp),
                Job(case, "RP+", limit, {"inequalities": relaxation.INEQUALITIES}, relaxation.solve_rp),
            ]
    listed += [Job(case, "RP-linear", 60, action=relaxation.linear_bounds) for case in linear]
    return listed + [tabu_job(case, setup) for case in large]


def write(page: Page, runs: Runs, setup: Setup) -> None:
    small, large, linear = _samples(setup)
    page.title(
        "Albareda-Sambola, Fernández and Laporte's models",
        f"Table 2 is on {len(small)} of its 72 instances, and table 4 on {len(large)} of its 19. {source()}",
    )
    page.text(
        "P is the direct IP with the constraints (9), which order a site's trucks by their load. RP is the "
        "relaxation in which a site's trucks pool their range, and RP+ adds the four valid inequalities of "
        "section 1.3, the two exponential families by greedy separation at the root. All run on HiGHS. "
        "The figures in brackets are from "
        "*The Capacity and Distance Constrained Plant Location Problem* (2009), "
        "with CPLEX 10 and up to eight hours. Its instances differ from these, so the tables repeat the "
        "experiment and not the values."
    )
    page.section(
        "Table 2: P against RP at 20×10",
        f"Times are in seconds. The deviation is `(optimum - bound) / optimum`; where RP hit its limit "
        f"({AT_LIMIT}), its bound so far stands in, and the true deviation is no larger.",
    )
    published = {(row["instance"], row["label"], row["correlation"]): row for row in _published(2)}
    page.table(
        [
            "Instance",
            "Optimum",
            "P: time",
            "RP: bound",
            "RP: time",
            "RP: deviation",
            "RP+: bound",
            "RP+: time",
        ],
        [
            _row_2(runs, case, published[f"p{recipe.base:02}", recipe.label, recipe.correlation])
            for recipe, case in zip(small, cases_of(small), strict=True)
        ],
    )
    for slow, fast in (("P", "RP"), ("RP", "RP+")):
        if ratio := speed_up(runs.of(slow, cases_of(small)), runs.of(fast)):
            page.text(f"The time of {slow} over that of {fast}, as a geometric mean: {ratio}.")

    page.section(
        "Table 4: larger instances",
        "The gap of P is that of its best plan to its bound. The gain is how far a relaxation's bound lies "
        "above that of P. The tabu search is set against the better of the bounds of P and RP, and against "
        "the plan of P. The best gap is between the better plan and the better bound.",
    )
    published = {row["instance"]: row for row in _published(4)}
    page.table(
        [
            *("Instance", "P: best", "P: gap", "RP: gain", "RP: time", "Tabu: over the bound"),
            *("Tabu: over P", "Tabu: time", "Best gap", "RP+: gain", "Optimum"),
        ],
        [
            _row_4(runs, case, published[f"p{recipe.base:02}"])
            for recipe, case in zip(large, cases_of(large), strict=True)
        ],
    )
    _linear_bounds(page, runs, cases_of(list(dict.fromkeys(linear))))


def _published(table: int) -> list[dict[str, str]]:
    with (Path(__file__).parent.parent / "published" / f"albareda-sambola-table-{table}.csv").open() as file:
        return list(csv.DictReader(file))


def _runs_on(runs: Runs, case: Case, *solvers: str) -> list[Record | None]:
    return [next(iter(runs.of(solver, [case])), None) for solver in solvers]


def _row_2(runs: Runs, case: Case, paper: dict[str, str]) -> list[str]:
    direct, relaxed, stronger = _runs_on(runs, case, "P", "RP", "RP+")
    optimum, bound = optimum_of(case, runs), relaxed and relaxed.bound
    return [
        case.name.partition("/")[2],
        f"{number(optimum)} [{paper['optimum']}]",
        f"{seconds(direct)} [{paper['seconds']}]",
        f"{number(bound)} [{paper['bound']}]",
        f"{seconds(relaxed)} [{paper['bound_seconds']}]",
        f"{percent(_shortfall(bound, optimum))} [{paper['deviation']}%]",
        number(stronger and stronger.bound),
        seconds(stronger),
    ]


def _row_4(runs: Runs, case: Case, paper: dict[str, str]) -> list[str]:
    direct, relaxed, stronger, tabu = _runs_on(runs, case, "P", "RP", "RP+", "tabu")
    best, bound, found = direct and direct.objective, direct and direct.bound, tabu and tabu.objective
    best_bound = max((run.bound for run in (direct, relaxed) if run and run.bound), default=None)
    best_plan = min((cost for cost in (best, found) if cost), default=None)
    return [
        case.name.partition("/")[2],
        f"{number(best)} [{paper['best']}]",
        f"{percent(excess(best, bound))} [{paper['gap']}%]",
        f"{percent(excess(relaxed and relaxed.bound, bound))} [{paper['bound_gain']}%]",
        f"{seconds(relaxed)} [{paper['bound_seconds'] or 'over 7200'}]",
        f"{percent(excess(found, best_bound))} [{paper['tabu_over_bound']}%]",
        f"{percent(excess(found, best))} [{paper['tabu_over_best']}%]",
        f"{seconds(tabu)} [{paper['tabu_seconds']}]",
        f"{percent(excess(best_plan, best_bound))} [{paper['best_gap']}%]",
        percent(excess(stronger and stronger.bound, bound)),
        number(optimum_of(case, runs)),
    ]


def _linear_bounds(page: Page, runs: Runs, cases: list[Case]) -> None:
    page.section(
        "What the inequalities add",
        f"How far each linear relaxation lies below the optimum, as a mean over {len(cases)} instances. "
        "With their constraints (29) and (30), P has the bound of RP: that is their proposition 1, which the "
        "tests confirm.",
    )
    optimum = {case.name: optimum_of(case, runs) for case in cases}
    models = {
        "P": "P",
        "RP": "RP",
        "trucks": "RP and the least number of trucks",
        "sites": "RP and the least number of sites",
        "trip covers": "RP and the covers of trips",
        "demand covers": "RP and the covers of demands",
        "all": "RP and all four",
    }
    done = runs.of("RP-linear")
    page.table(
        ["Model", "Below the optimum"],
        [
            [name, percent(mean(_shortfall(run.extra[model], optimum[run.case]) for run in done))]
            for model, name in models.items()
        ],
    )


def _shortfall(bound: float | None, optimum: float | None) -> float | None:
    return None if bound is None or not optimum else (optimum - bound) / optimum
