"""Fazel-Zarandi and Beck's tables 1 and 2 and their figure 4."""

from benchmarks.fleet_cases import (
    COMPARED,
    CORRELATIONS,
    SIZES,
    TABLE_2,
    Recipe,
    cases_of,
    comparison_limit,
    default_job,
    optimum_of,
    size_name,
    source,
    stratified,
    tabu_job,
)
from benchmarks.jobs import Case, Job, Setup
from benchmarks.pages import AT_LIMIT, UNKNOWN, Page, number, percent, seconds
from benchmarks.records import Ratio, Record, Runs, excess, mean, median, paired

DEFAULT = True

# The IP's seconds and % unsolved; Benders' seconds, % unsolved and iterations; the ratio of times.
PUBLISHED_1 = {
    ("uncorrelated", "20×10"): (252, 0, 33, 0, 3.8, 9.6),
    ("uncorrelated", "30×15"): (55303, 23, 17593, 6, 16, 13.6),
    ("uncorrelated", "40×20"): (144247, 75, 72598, 35, 26.2, 2.4),
    ("uncorrelated", "Overall"): (70553, 34, 30980, 14, 16.3, 9.1),
    ("correlated", "20×10"): (65, 0, 24, 0, 4.1, 6.3),
    ("correlated", "30×15"): (29514, 12, 8065, 2, 13.1, 20.5),
    ("correlated", "40×20"): (79517, 38, 28221, 10, 22.8, 6.5),
    ("correlated", "Overall"): (38447, 17, 12585, 4, 14.0, 12.6),
}
# For Benders and then for the tabu search: mean and median seconds, gap, and instances dominated.
PUBLISHED_2 = {
    "30×15": ((60.4, 13.5, "2.07%", 4), (60.5, 66.1, "4.12%", 0)),
    "40×20": ((185.4, 86.2, "1.82%", 6), (148.7, 163.0, "10.41%", 0)),
    "Overall": ((113.0, 39.5, "1.96%", 10), (97.6, 78.8, "6.77%", 0)),
}
FIRST_PLAN = {"method": "paper", "gap": 1}  # Any plan is within this gap, so the first one ends the run.


def jobs(setup: Setup) -> list[Job]:
    sample, larger = cases_of(_sample(setup)), cases_of(_larger(setup))
    return [
        *(default_job(case, setup) for case in [*sample, *larger]),
        *(Job(case, method, comparison_limit(setup)) for method in ("ip", "paper") for case in sample),
        *(Job(case, "paper-first", 5 if setup.full else 1, FIRST_PLAN) for case in larger),
        *(tabu_job(case, setup) for case in larger),
    ]


def _sample(setup: Setup) -> list[Recipe]:
    """The instances of table 1. Most are of the smallest size, the only one where the slow methods finish."""
    return list(dict.fromkeys([*COMPARED, *(stratified(4, SIZES[:1]) if setup.full else ())]))


def _larger(setup: Setup) -> list[Recipe]:
    return TABLE_2 if setup.full else TABLE_2[::6]


def write(page: Page, runs: Runs, setup: Setup) -> None:
    page.title(
        "Fazel-Zarandi and Beck's tables",
        f"Table 1 is on {len(_sample(setup))} of the 300 instances: one of each larger size and correlation, "
        f"and the rest at 20×10. Table 2 is on {len(_larger(setup))} of its 19. {source()}",
    )
    page.text(
        "The published figures are from *Solving a Location-Allocation Problem with Logic-Based Benders' "
        "Decomposition* (2009), with CPLEX 11 and 48 hours an instance. Its distances were never published, "
        "so these tables repeat the experiment and not the values."
    )
    page.section(
        "Table 1: the direct IP against Benders",
        "Mean seconds, with the published figure in brackets. Benders is the method `paper`, and the ratio "
        "is the mean of the IP's time over its time. Where both hit the limit, the ratio says nothing. An "
        "iteration that the limit cut short counts.",
    )
    page.table(
        [
            *("Trips", "Size", "IP: time", "IP: % unsolved"),
            *("Benders: time", "Benders: % unsolved", "Benders: iterations", "Time ratio"),
            *("`auto`: time", "`auto`: % unsolved"),
        ],
        [
            [correlation, size, *_row_1(runs, cases, PUBLISHED_1[correlation, size])]
            for correlation in CORRELATIONS
            for size, cases in _by_size([r for r in _sample(setup) if r.correlation == correlation]).items()
        ],
    )
    _figure_4(page, runs)

    page.section(
        "Table 2: the first plan against the tabu search",
        "Seconds to a Benders method's first plan, or to the end of the tabu search, and how far that plan "
        "is above the optimum. A method dominates where it is both faster and cheaper; `paper` and `auto` "
        f"are each set against `tabu`, and `tabu` against `paper`. {AT_LIMIT} marks a first master solve "
        "that the limit cut short: the plan is then the packing of its best solution.",
    )
    page.table(
        ["Size", "Method", "Mean time", "Median time", "Mean gap", "Dominates"],
        [
            [size, *row]
            for size, cases in _by_size(_larger(setup)).items()
            for row in _rows_2(runs, cases, size)
        ],
    )


def _by_size(recipes: list[Recipe]) -> dict[str, list[Case]]:
    groups = {size_name(size): [recipe for recipe in recipes if recipe.size == size] for size in SIZES}
    return {name: cases_of(group) for name, group in (groups | {"Overall": recipes}).items() if group}


def _row_1(runs: Runs, cases: list[Case], published: tuple[float, ...]) -> list[str]:
    ip, paper, ours = (runs.of(solver, cases) for solver in ("ip", "paper", "auto"))
    ratio = mean(slow.time / fast.time for slow, fast in paired(ip, paper))
    at_limits = (any(run.hit_limit for run in done) for done in (ip, paper))
    measured = [
        *(seconds(*ip), _unsolved(ip), seconds(*paper), _unsolved(paper)),
        *(number(mean(run.iterations for run in paper)), Ratio(ratio, *at_limits) if ratio else UNKNOWN),
    ]
    beside = [f"{here} [{there:,}]" for here, there in zip(measured, published, strict=True)]
    return [*beside, seconds(*ours), _unsolved(ours)]


def _unsolved(done: list[Record]) -> str:
    return f"{100 * mean(not run.proved for run in done):.0f}" if done else UNKNOWN


def _figure_4(page: Page, runs: Runs) -> None:
    if not (pairs := paired(runs.of("ip"), runs.of("paper"))):
        return
    page.section(
        "Figure 4: instance by instance",
        f"`paper` is no slower than the IP on {sum(b.time <= a.time for a, b in pairs)} of {len(pairs)} "
        f"instances, of which {sum(a.hit_limit and b.hit_limit for a, b in pairs)} are ties at the limit. "
        "The paper has 274 of 300. A hollow mark is a Benders run that hit its limit.",
    )
    with page.plot("figure-4", "The time of Benders against that of the direct IP", size=(5, 4.6)) as axes:
        for solver, colour in (("paper", "C0"), ("auto", "C1")):
            points = paired(runs.of("ip"), runs.of(solver))
            faces = ["none" if run.hit_limit else colour for _, run in points]
            times = [ip.time for ip, _ in points], [run.time for _, run in points]
            axes.scatter(*times, edgecolors=colour, facecolors=faces, label=solver)
        span = 0.005, 4 * pairs[0][0].limit
        axes.plot(span, span, color="grey", linewidth=0.8)
        axes.axvline(pairs[0][0].limit, color="grey", linestyle=":", label="the IP's limit")
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set(xlabel="Direct IP on HiGHS (s)", ylabel="Benders (s)")
        axes.legend(loc="upper left")


def _rows_2(runs: Runs, cases: list[Case], size: str) -> list[list[object]]:
    optimum = {case.name: optimum_of(case, runs) for case in cases}
    # For each method and case, the seconds and the cost.
    plans = {
        solver: {run.case: (run.time, run.objective) for run in runs.of(solver, cases) if run.objective}
        for solver in ("paper-first", "tabu")
    }
    plans["auto"] = {
        r.case: (r.first_seconds, r.first_objective) for r in runs.of("auto", cases) if r.objective
    }

    def row(name: str, solver: str, rival: str) -> list[object]:
        ours, theirs = plans[solver], plans[rival]
        times = [time for time, _ in ours.values()]
        mark = AT_LIMIT if solver != "auto" and any(run.hit_limit for run in runs.of(solver, cases)) else ""
        gap = mean(excess(cost, optimum[case]) for case, (_, cost) in ours.items())
        both = ours.keys() & theirs.keys()
        wins = sum(ours[case][0] < theirs[case][0] and ours[case][1] < theirs[case][1] for case in both)
        if without := len(runs.of(solver, cases)) - len(ours):
            name += f", without {without} that had no plan"
        return [name, number(mean(times)) + mark, median(times), percent(gap), wins if both else None]

    return [
        row("`paper`", "paper-first", "tabu"),
        ["Benders, published", *map(str, PUBLISHED_2[size][0])],
        row("`tabu`", "tabu", "paper-first"),
        ["Tabu search, published", *map(str, PUBLISHED_2[size][1])],
        row("`auto`", "auto", "tabu"),
    ]
