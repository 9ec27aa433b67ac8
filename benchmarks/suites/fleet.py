"""The default method against its speed targets, the other exact methods and an outside solver."""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import benders
from benchmarks import commands
from benchmarks.fleet_cases import (
    COMPARED,
    SIZES,
    Recipe,
    cases_of,
    comparison_limit,
    default_job,
    size_name,
    source,
    stratified,
    surveyed,
)
from benchmarks.jobs import Case, Job, Setup, generated_case
from benchmarks.outside import SOLVER as BASELINE
from benchmarks.outside import outside_job, without_folders
from benchmarks.pages import Page, Target, number, percent, seconds
from benchmarks.peers import DIRECT, direct_jobs
from benchmarks.records import Record, Runs, excess, mean, median, paired, speed_up, total_ratio

DEFAULT = True

METHODS = {"auto": "`auto`", "compact": "`compact`", "paper": "`paper`", **DIRECT}
FACTOR = 1_000_003
SCALINGS = {
    "loads": "Demands and capacities times 1,000,003",
    "noisy-loads": "The same, with noise that leaves no common divisor",
    "trips": "Distances and range times 1.01, for two more decimals",
    "noisy-trips": "Distances with two more decimals, drawn at random",
}
SLOW_SECONDS = 5  # A second thread is judged on the instances that take longer than this with one.
HARD = [("paper", 70, 25), ("map", 80, 20)]  # The recipes and sizes among which it looks for those.


def jobs(setup: Setup) -> list[Job]:
    survey, sample, limit = cases_of(surveyed(setup)), cases_of(COMPARED), comparison_limit(setup)
    ours = [*survey, *sample, *_larger(setup), *_hard(setup)]
    ours += [_scaled(case, scaling) for scaling in SCALINGS for case in sample]
    listed = [default_job(case, setup) for case in ours]
    patience = listed[0].limit
    listed += [
        Job(case, "auto-2-threads", patience, {"method": "auto", "threads": 2}) for case in _hard(setup)
    ]
    [small] = cases_of([Recipe(1, "C", "correlated")])
    listed += [
        Job(small, "auto-help", patience, action=commands.show_help, fresh=True),
        Job(small, "auto-command", patience, action=commands.solve_compiled, fresh=True),
        Job(small, "auto-first-run", patience, action=commands.solve_first_time, fresh=True),
    ]
    if setup.baseline:
        listed += [outside_job(case, setup.baseline, patience) for case in [*survey, *sample]]
    listed += [job for case in sample for job in direct_jobs(case, limit)]
    return listed + [Job(case, method, limit) for method in ("paper", "compact") for case in sample]


def _larger(setup: Setup) -> list[Case]:
    return cases_of(stratified(8 if setup.full else 1, [(50, 20)]))


def _hard(setup: Setup) -> list[Case]:
    if not setup.full:
        return _larger(setup)
    return [generated_case(recipe, (clients, sites), s) for recipe, clients, sites in HARD for s in (1, 2, 3)]


def _scaled(case: Case, scaling: str) -> Case:
    optimum = None if scaling == "noisy-trips" else case.optimum
    return Case(f"{case.name}/{scaling}", partial(scaled_instance, case, scaling), optimum)


def scaled_instance(case: Case, scaling: str) -> benders.Instance:
    """The case in larger or finer numbers. Only `noisy-trips` changes which plans are feasible."""
    fields, rng = case.load().model_dump(), random.Random(case.name)
    if scaling.endswith("loads"):
        noise = FACTOR // len(fields["clients"]) if scaling == "noisy-loads" else 0
        for client in fields["clients"]:
            client["demand"] = client["demand"] * FACTOR + rng.randint(0, noise)
        for site in fields["sites"]:  # Room for all the noise, and for no further unit of demand.
            site["capacity"] = int(site["capacity"]) * FACTOR + (FACTOR - 1 if noise else 0)
    elif scaling == "trips":
        fields["distance"] = [[trip * 101 / 100 for trip in row] for row in fields["distance"]]
        fields["truck"]["range"] = fields["truck"]["range"] * 101 / 100
    else:
        fields["distance"] = [
            [float(trip - Fraction(rng.randrange(100), 100)) for trip in row] for row in fields["distance"]
        ]
    return benders.Instance.model_validate(fields)


def write(page: Page, runs: Runs, setup: Setup) -> None:
    survey, sample = surveyed(setup), cases_of(COMPARED)
    page.title(
        "The fleet problem: speed",
        f"The default method runs on {len(survey)} of the 300 instances. {source()} The other methods run on "
        f"{len(sample)} of them, one of each size and correlation, with the six trucks in turn. "
        f"The {len(_larger(setup))} instances of size 50×20 are the recipe on the next eight base instances. "
        "In full, two threads run on three generated instances of 70×25 and three maps of 80×20.",
    )
    page.section("Targets")
    page.targets([*_survey_targets(runs, setup), *_other_targets(runs, setup), *_command_targets(runs)])

    page.section("By size", "Times are in seconds.")
    solvers = {"auto": "`auto`"} | (
        {BASELINE: f"`{without_folders(setup.baseline)}`"} if setup.baseline else {}
    )
    groups = {size_name(size): cases_of([r for r in survey if r.size == size]) for size in SIZES}
    groups |= {"All": cases_of(survey), "50×20": _larger(setup)}
    page.table(
        ["Size", "Solver", "Proved", "Total", "Median", "Longest"],
        [
            [
                size,
                name,
                _proved(done),
                sum(r.time for r in done),
                median(r.time for r in done),
                _longest(done),
            ]
            for size, cases in groups.items()
            for solver, name in solvers.items()
            if (done := runs.of(solver, cases))
        ],
    )

    page.section(
        "All exact methods",
        "Seconds to prove the optimum, and the gap that is left where the limit was hit. The three direct "
        "IPs get the same rows. The speed-up is that of `auto`, as a geometric mean.",
    )
    solvers |= METHODS
    ours = runs.of("auto", sample)
    page.table(
        ["Instance", *solvers.values()],
        [
            *([c.name.partition("/")[2], *(_ending(runs.of(s, [c])) for s in solvers)] for c in sample),
            ["Proved", *(_proved(runs.of(solver, sample)) for solver in solvers)],
            ["Speed-up", None, *(speed_up(runs.of(solver), ours) for solver in list(solvers)[1:])],
        ],
    )
    _profile(page, {name.strip("`"): done for s, name in solvers.items() if (done := runs.of(s, sample))})


def _survey_targets(runs: Runs, setup: Setup) -> Iterator[Target]:
    cases = cases_of(surveyed(setup))
    done = runs.of("auto", cases) if runs.complete("auto", cases) else []
    these, longest = f"The {len(cases)}", max((run.time for run in done), default=0)
    yield f"{these}: proved", "all", _proved(done), all(run.proved for run in done)
    share = total_ratio(done, runs.of(BASELINE)) if runs.complete(BASELINE) else None
    yield f"{these}: total time over the baseline's", "at most 0.5", share, share and share.value <= 0.5
    yield f"{these}: the longest", "at most 10 s", f"{_longest(done)} s" if done else None, longest <= 10

    firsts = [run.limit if run.first_seconds is None else run.first_seconds for run in done]
    latest = max(firsts, default=0)
    reached = f"{number(latest)} s at the latest, {number(mean(firsts))} s on average" if done else None
    yield "First incumbent: time", "within 0.2 s", reached, latest <= 0.2
    gap = mean(excess(run.first_objective, run.optimum or run.bound) for run in done)
    reached = None if gap is None else percent(gap)
    yield "First incumbent: above the optimum", "2% on average", reached, gap is not None and gap <= 0.02
    peak = max((run.peak_mb for run in done), default=0)
    yield f"{these}: peak memory", "under 500 MB", f"{peak:.0f} MB" if done else None, peak < 500


def _other_targets(runs: Runs, setup: Setup) -> Iterator[Target]:
    sample = cases_of(COMPARED)
    ours = runs.of("auto", sample) if runs.complete("auto", sample) else []
    fastest = []
    if all(map(runs.complete, DIRECT)):
        fastest = [min(each, key=lambda run: run.time) for each in zip(*map(runs.of, DIRECT), strict=True)]
    ratio = speed_up(fastest, ours)
    yield (
        "Against the fastest direct IP on each instance",
        "100 times faster",
        ratio,
        ratio and ratio.value >= 100,
    )
    ratio = speed_up(runs.of("paper"), ours) if runs.complete("paper") else None
    yield "Against `paper`", "30 times faster", ratio, ratio and ratio.value >= 30

    done = runs.of("auto", _larger(setup)) if runs.complete("auto", _larger(setup)) else []
    reached = f"{_proved(done)}, the longest in {_longest(done)} s" if done else None
    yield "The recipe at 50×20", "all proved within 60 s", reached, all(run.proved for run in done)

    for scaling, description in SCALINGS.items():
        cases = [_scaled(case, scaling) for case in sample]
        scaled = runs.of("auto", cases) if runs.complete("auto", cases) else []
        share = sum(run.time for run in scaled) / sum(run.time for run in ours) if scaled and ours else None
        yield f"{description}: total time over the plain instances'", "at most 2", share, share and share <= 2

    slow = [run for run in runs.of("auto", _hard(setup)) if run.proved and run.time > SLOW_SECONDS]
    ratio, count = speed_up(slow, runs.of("auto-2-threads")), len(paired(slow, runs.of("auto-2-threads")))
    measure = f"Two threads, on the instances that one thread proves in over {SLOW_SECONDS} s"
    yield measure, "1.4 times faster", ratio and f"{ratio}, on {count}", ratio and ratio.value >= 1.4


def _command_targets(runs: Runs) -> Iterator[Target]:
    for solver, measure, most in (
        ("auto-help", "`benders --help`", 0.4),
        ("auto-command", "`benders solve` on a 20×10 file, the whole process", 1.5),
    ):
        run = next(iter(runs.of(solver)), None)
        yield measure, f"{most} s", run and f"{seconds(run)} s", run and run.time <= most
    run = next(iter(runs.of("auto-first-run")), None)
    said = run and run.extra["says_compiling"]
    reached = run and f"{seconds(run)} s, and {'says' if said else 'does not say'} so"
    yield (
        "The first run after installing",
        "says that it compiles; under 30 s",
        reached,
        said and run.time < 30,
    )


def _proved(done: list[Record]) -> str | None:
    return f"{sum(run.proved for run in done)} of {len(done)}" if done else None


def _longest(done: list[Record]) -> str:
    return seconds(max(done, key=lambda run: run.time, default=None))


def _ending(done: list[Record]) -> str:
    if not done or done[0].proved:
        return seconds(*done)
    return f"{seconds(*done)} ({'no plan' if done[0].objective is None else percent(done[0].gap)})"


def _profile(page: Page, solvers: dict[str, list[Record]]) -> None:
    """Dolan and Moré's performance profile. A run that hit its limit is never counted as proved."""
    best: dict[str, float] = {}
    for run in (run for done in solvers.values() for run in done if run.proved):
        best[run.case] = max(1e-3, min(run.time, best.get(run.case, run.time)))
    if not best:
        return
    ratios = {
        name: sorted(max(1, run.time / best[run.case]) for run in done if run.proved)
        for name, done in solvers.items()
    }
    end = 2 * max(ratio for each in ratios.values() for ratio in each)
    with page.plot("profile", "Performance profile of the exact methods") as axes:
        for name, each in ratios.items():
            shares = [100 * count / len(solvers[name]) for count in range(len(each) + 1)]
            axes.step([1, *each, end], [*shares, shares[-1]], where="post", label=name)
        axes.set(xscale="log", xlabel="Time over the fastest method's", ylabel="Instances proved (%)")
        axes.set(xlim=(1, end), ylim=(-2, 102))
        axes.figure.legend(loc="outside right upper", fontsize="small")
