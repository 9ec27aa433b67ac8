"""Runs jobs one at a time, in a process apart, and saves each as it ends."""

import multiprocessing
import os
import platform
import resource
import subprocess
import sys
import time
import traceback
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from benchmarks import ROOT
from benchmarks.jobs import Job, Outcome
from benchmarks.records import Record, Store
from benders.engine.supervisor import still_working

PACKAGES = ("logic-benders", "highspy", "ortools", "pyscipopt", "numba", "numpy")
WARM_UP_SECONDS = 0.3
COMPILING_SECONDS = 8  # A warm-up that takes longer has compiled, and the compiler's memory must not count.


def run_jobs(jobs: Sequence[Job], store: Store, seconds: float) -> tuple[list[str], int]:
    """Run jobs, solver by solver, starting none after `seconds`. Returns the failures and the number left."""
    solvers = list(dict.fromkeys(job.solver for job in jobs))
    deadline, where, worker = time.monotonic() + seconds, environment(), _Worker()
    failures = []
    try:
        for done, job in enumerate(sorted(jobs, key=lambda job: solvers.index(job.solver))):
            if time.monotonic() >= deadline:
                return failures, len(jobs) - done
            label = f"{job.solver} on {job.case.name}"
            try:
                outcome, peak_mb = worker.run(job)
            except Exception as error:  # One broken job must not cost the others.
                traceback.print_exc()
                failures.append(f"{label}: {error!r}")
                worker.close()
                continue
            store.save(_record(job, outcome, peak_mb, where))
            print(f"[{done + 1}/{len(jobs)}] {label}: {outcome.status}, {outcome.seconds:.2f} s", flush=True)
    finally:
        worker.close()
    return failures, 0


def _record(job: Job, outcome: Outcome, peak_mb: float, where: dict[str, Any]) -> Record:
    return Record(
        **asdict(outcome),
        key=job.key,
        case=job.case.name,
        solver=job.solver,
        limit=job.limit,
        options=dict(job.options),
        optimum=job.case.optimum,
        peak_mb=round(peak_mb, 1),
        environment=where,
    )


class _Worker:
    """The process of one solver, so that no solver pays for another's memory or threads."""

    def __init__(self) -> None:
        self.pool: ProcessPoolExecutor | None = None
        self.warm_for: str | None = None

    def run(self, job: Job) -> tuple[Outcome, float]:
        if job.fresh:
            self.close()
        elif job.solver != self.warm_for and self._warm_up(job) > COMPILING_SECONDS:
            self._warm_up(job)
        return self._process().submit(_perform, job).result()

    def _warm_up(self, job: Job) -> float:
        self.close()
        started = time.monotonic()
        self._process().submit(_rehearse, job).result()
        self.warm_for = job.solver
        return time.monotonic() - started

    def _process(self) -> ProcessPoolExecutor:
        self.pool = self.pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        return self.pool

    def close(self) -> None:
        if self.pool is not None:
            self.pool.shutdown()
        self.pool = self.warm_for = None


def _rehearse(job: Job) -> None:
    import_module("ortools.sat.python.cp_model")  # It loads on first use, which a short run may not reach.
    _perform(replace(job, limit=min(job.limit, WARM_UP_SECONDS)))


def _perform(job: Job) -> tuple[Outcome, float]:
    outcome = job.action(job)
    while still_working():  # A solver that overran must not slow the next one down.
        time.sleep(0.05)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return outcome, peak / (2**20 if sys.platform == "darwin" else 2**10)


def environment() -> dict[str, Any]:
    """The hardware, the versions and the commit of this run."""
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return {
        "hardware": f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}",
        "versions": {"python": platform.python_version()}
        | {p: installed[p] for p in PACKAGES if p in installed},
        "commit": _commit(),
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
    }


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def _commit() -> str | None:
    try:
        described = subprocess.run(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        return None
    return described.stdout.decode().strip() or None
