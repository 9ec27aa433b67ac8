"""The benchmarks: `python -m benchmarks [SUITE...] --profile quick|full`.

To add a suite, put a module in `benchmarks/suites/`. Its name is the suite's, and it has two functions:

    from benchmarks.jobs import Job, Setup, public_cases
    from benchmarks.pages import Page, seconds
    from benchmarks.records import Runs, speed_up

    DEFAULT = True  # Only if the suite is to run when none is named.

    def jobs(setup: Setup) -> list[Job]:
        cases = public_cases("diaz", format="diaz") or my_generated_cases()
        limit = 60 if setup.full else 2
        return [Job(case, method, limit) for method in ("auto", "ip") for case in cases]

    def write(page: Page, runs: Runs, setup: Setup) -> None:
        page.title("Single source", sampling="All 57 Díaz instances.")
        page.table(["Instance", "Seconds"], [[run.case, seconds(run)] for run in runs.of("auto")])
        ratio = speed_up(runs.of("ip"), runs.of("auto"))
        page.targets([("Against the IP", "5 times faster", ratio, ratio and ratio.value >= 5)])

`write` must cope with jobs that have not run yet: `runs.of` leaves them out, and `runs.complete` says so.
A job can be any module-level function (`Job.action`), and can ask for a process of its own (`Job.fresh`).

Each run is a JSON line in `build/benchmarks/<profile>.jsonl`, saved as it ends. A job that is there already,
from this suite or another, does not run again. The full profile writes `docs/benchmarks/<suite>.md`, and
the quick one `build/benchmarks/quick/<suite>.md`. Runs on the same case must agree with each other and with
its known optimum, or the benchmark fails.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "benchmarks"
