"""Plans and bounds at the sizes that planners have, and the search on the 300."""

import dataclasses

from benchmarks.fleet_cases import recipe_cases
from benchmarks.jobs import Case, Job, Outcome, Setup, generated_case, solve
from benchmarks.pages import Page, Target, number, percent, seconds
from benchmarks.records import Record, Runs, excess, mean, speed_up

Size = tuple[int, int]  # Clients and sites.

LIMITS = {(60, 10): 60, (60, 20): 60, (100, 20): 30, (300, 40): 60, (1000, 100): 60, (10_000, 200): 60}
GROWTH = [(2500, 50), (5000, 100), (10_000, 200)]  # Each has four times the pairs of the one before.
FAMILIES = {"map": [(20, 6), (40, 4), (40, 10), (100, 5)], "paper": [(30, 15), (60, 20)]}
RIVALS = ("auto", "columns", "compact")


def jobs(setup: Setup) -> list[Job]:
    listed = [
        Job(case, _label(size), limit if setup.full else 2, {"method": "auto"})
        for size, limit in LIMITS.items()
        for case in _maps(size, setup)
    ]
    listed += [
        Job(generated_case("map", size, 1), "first-plan", 60, action=_until_first_plan, fresh=True)
        for size in (GROWTH if setup.full else GROWTH[:2])
    ]
    listed += [Job(case, "search", 1) for case in _searched(setup)]
    cases = [case for family in _families(setup).values() for case in family]
    return listed + [Job(case, method, 10 if setup.full else 1) for method in RIVALS for case in cases]


def _label(size: Size) -> str:
    return f"auto-{size[0]}x{size[1]}"


def _maps(size: Size, setup: Setup) -> list[Case]:
    return [generated_case("map", size, seed) for seed in (range(1, 6) if setup.full else [1])]


def _searched(setup: Setup) -> list[Case]:
    return recipe_cases()[:: 1 if setup.full else 31]


def _families(setup: Setup) -> dict[str, list[Case]]:
    return {
        f"`{recipe}` {size[0]}×{size[1]}": [
            generated_case(recipe, size, s) for s in ((1, 2) if setup.full else [1])
        ]
        for recipe, sizes in FAMILIES.items()
        for size in sizes
    }


def _until_first_plan(job: Job) -> Outcome:
    """A run that stops at its first plan, since any plan is within a gap of 100%."""
    outcome = solve(dataclasses.replace(job, options={"method": "auto", "gap": 1}))
    return dataclasses.replace(outcome, stopped_by=None)


def write(page: Page, runs: Runs, setup: Setup) -> None:
    page.title(
        "Large maps",
        sampling=f"The `map` recipe with {'seeds 1 to 5' if setup.full else 'seed 1'} at each size, "
        f"which is clients × sites. `search` runs on {len(_searched(setup))} of the 300. "
        "Gaps are against the run's own bound.",
    )
    by_size = {size: runs.of(_label(size)) for size in LIMITS}
    ratios = {name: _against_the_better(runs, cases) for name, cases in _families(setup).items()}
    page.targets(_targets(runs, by_size, [ratio for ratio in ratios.values() if ratio is not None]))

    page.section("`auto` by size")
    page.table(
        [
            "Size",
            "Runs",
            "Proved",
            "Seconds",
            "First plan, s",
            "First plan above last",
            "Mean gap",
            "Worst gap",
        ],
        [
            [
                f"{clients:,}×{sites}",
                len(done),
                sum(run.proved for run in done),
                seconds(*done),
                mean(run.first_seconds for run in done),
                percent(mean(excess(run.first_objective, run.objective) for run in done)),
                percent(mean(run.gap for run in done)),
                percent(max((run.gap or 0 for run in done), default=None)),
            ]
            for (clients, sites), done in by_size.items()
        ],
    )
    page.section(
        "Up to the first plan", "The time is the whole call of `solve`; the memory is the process's."
    )
    page.table(
        ["Case", "Seconds", "Peak MB"],
        [[run.case, run.extra["wall_seconds"], run.peak_mb] for run in runs.of("first-plan")],
    )
    page.section("`auto` against the exact methods", "Mean seconds, and the mean gap where a limit was hit.")
    page.table(
        ["Family", *(f"`{method}`" for method in RIVALS), "`auto` over the better"],
        [
            [name, *(_time_and_gap(runs.of(method, cases)) for method in RIVALS), ratios[name]]
            for name, cases in _families(setup).items()
        ],
    )


def _time_and_gap(done: list[Record]) -> str:
    gap = mean(run.gap for run in done)
    return seconds(*done) + (f" ({percent(gap)})" if gap else "")


def _against_the_better(runs: Runs, cases: list[Case]) -> float | None:
    ratios = [speed_up(runs.of("auto", cases), runs.of(method, cases)) for method in RIVALS[1:]]
    return max(ratio.value for ratio in ratios if ratio) if all(ratios) else None


def _targets(runs: Runs, by_size: dict[Size, list[Record]], ratios: list[float]) -> list[Target]:
    def at_most(measure: str, limit: float, value: float | None, shown=number, unit: str = "") -> Target:
        reached = None if value is None else shown(value) + unit
        return measure, f"at most {shown(limit)}{unit}", reached, value is not None and value <= limit

    targets = []
    for size in ((60, 10), (60, 20)):
        done, proved = by_size[size], sum(run.proved for run in by_size[size])
        reached = f"{proved} of {len(done)}" if done else None
        targets.append((f"{size[0]}×{size[1]}: proved optimal", "all", reached, proved == len(done)))
    for size, limit in (((100, 20), 0.005), ((300, 40), 0.015), ((1000, 100), 0.015)):
        done, name = by_size[size], f"{size[0]}×{size[1]}"
        targets.append(at_most(f"{name}: mean gap", limit, mean(run.gap for run in done), percent))
        if size[0] > 100:
            targets.append(at_most(f"{name}: first plan", 2, mean(r.first_seconds for r in done), unit=" s"))

    largest = by_size[10_000, 200]
    both = sum(run.gap is not None for run in largest)
    reached = f"{both} of {len(largest)}" if largest else None
    targets.append(("10,000×200: a plan and a bound", "all", reached, both == len(largest)))
    peak = max((run.peak_mb for run in largest), default=None)
    targets.append(at_most("10,000×200: peak memory", 4000, peak, unit=" MB"))
    first = runs.of("first-plan")
    for measure, of in (("time", lambda run: run.extra["wall_seconds"]), ("memory", lambda run: run.peak_mb)):
        growth = of(first[-1]) / of(first[-2]) if len(first) > 1 else None
        targets.append(at_most(f"Growth of {measure} to the first plan, for 4 times the pairs", 5, growth))

    limited = [run for done in by_size.values() for run in done if run.hit_limit]
    overrun = max(
        ((r.extra["wall_seconds"] - r.limit) / max(1, 0.05 * r.limit) for r in limited), default=None
    )
    targets.append(at_most("Worst overrun of the limit, as a share of 1 s or 5%", 1, overrun))
    targets.append(at_most("`auto` over the better exact method, worst family", 2, max(ratios, default=None)))
    above = mean(excess(run.objective, run.optimum) for run in runs.of("search"))
    targets.append(at_most("`search` for 1 s on the 300: above the optimum", 0.003, above, percent))
    return targets
