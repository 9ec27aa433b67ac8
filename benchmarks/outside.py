"""An outside solver as a baseline.

It is called as `COMMAND FILE SECONDS`, and its last line is `name status objective bound seconds ...`.
"""

import os
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks import BUILD
from benchmarks.jobs import Case, Job, Outcome

SOLVER = "baseline"
START_UP_SECONDS = 300  # What the command may take beyond its limit, to load and to compile.


def outside_job(case: Case, command: str, limit: float) -> Job:
    return Job(case, SOLVER, limit, {"command": without_folders(command)}, partial(_call, command))


def without_folders(command: str) -> str:
    """The command as a page shows it, and as it is known on any machine."""
    return shlex.join(Path(word).name for word in shlex.split(command))


def _call(command: str, job: Job) -> Outcome:
    # `python` means this interpreter, and a baseline in a read-only folder still compiles only once.
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    variables = {"NUMBA_CACHE_DIR": str(BUILD / "baseline-cache"), **os.environ, "PATH": search_path}
    with job.case.file() as path:
        words = [*shlex.split(command), str(path), f"{job.limit:g}"]
        printed = subprocess.check_output(
            words, env=variables, text=True, timeout=job.limit + START_UP_SECONDS
        )
    try:
        _, status, objective, bound, seconds, *_ = printed.strip().splitlines()[-1].split()
        return Outcome(
            status=status,
            seconds=float(seconds),
            stopped_by=None if status in ("optimal", "infeasible") else "time_limit",
            objective=None if objective == "None" else float(objective),
            bound=None if bound == "None" else float(bound),
        )
    except (IndexError, ValueError):
        raise ValueError(
            f"expected 'name status objective bound seconds', found {printed[-200:]!r}"
        ) from None
