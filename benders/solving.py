"""From an instance and options, through a method and the judge, to a result."""

import logging
import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from importlib import import_module

from benders.diagnosis import explain, simple_reason
from benders.engine.options import check_options
from benders.engine.run import Run
from benders.engine.supervisor import supervise
from benders.methods import METHODS, Method
from benders.model.arrays import Arrays
from benders.model.errors import InputError, VerificationError
from benders.model.instance import Instance
from benders.model.judge import SHARE_TOLERANCE, judge
from benders.model.numbers import exact
from benders.model.record import unknown_name
from benders.model.result import Iteration, Plan, Result
from benders.model.scaling import to_arrays
from benders.model.solution import Solution, from_groups, from_plan, from_shares, to_plan


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int = 1,
    seed: int = 0,
    certificate: bool = False,
    start: Plan | Result | None = None,
    on_iteration: Callable[[Iteration], object] | None = None,
    on_progress: Callable[[Iteration], object] | None = None,
) -> Result:
    """Find the cheapest plan, and prove it.

    Ctrl-C ends the run like a limit does: the result has the best plan so far and a valid bound.

    Parameters
    ----------
    instance
        The case to solve.
    method
        `auto`, or one of the methods for the instance's problem.
    time_limit
        Stop after this many seconds.
    gap
        Stop once the plan is proven within this fraction of the optimum.
    threads
        How many cores to use.
    seed
        With one thread and no limit hit, the same seed gives the same plan.
    certificate
        Put a proof of the bound in `Result.certificate`, for `verify` to check without a solver.
    start
        A plan to begin from, or a result that has one.
    on_iteration
        Called with each entry of `Result.iterations` as it is made.
    on_progress
        Called with the current bound and incumbent, about ten times a second and once at the end.

    Raises
    ------
    InputError
        If an option makes no sense, `start` breaks a rule, or the numbers cannot be solved exactly.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, found {type(instance).__name__}: use benders.read first")
    check_options(time_limit, gap, threads, seed)
    chosen = _choose(instance.problem, method, certificate)
    module, function = chosen.entry.split(":")
    entry = getattr(import_module(f"benders.{module}"), function)

    data = to_arrays(instance)
    run: Run[Solution] = Run(
        time_limit=time_limit,
        gap=gap or 0.0,
        threads=int(threads),
        seed=int(seed),
        unit=data.unit,
        integral=instance.problem != "multi-source",
        certify=certificate,
    )
    first = None if start is None else _starting_solution(instance, data, start)
    reason = simple_reason(instance, data)

    def work() -> None:
        nonlocal reason
        run.offer(first)
        if reason is not None and not certificate:
            run.exhaust()
        elif not data.clients and not certificate:
            run.offer(_idle_solution(data))
            run.exhaust()
        else:
            entry(data, run)
        if run.status == "infeasible" and reason is None:
            reason = explain(instance, data, run)

    with _start_up_off_the_clock(run):
        supervise(run, work, on_iteration, on_progress)
        result = _result(instance, run, run.method or method, reason)
        if certificate:
            _attach_certificate(instance, run, result)
    return result


def _choose(problem: str, method: str, certificate: bool) -> Method:
    methods = METHODS[problem]
    if method not in methods:
        raise InputError(unknown_name(f"{problem} method", str(method), list(methods)))
    if certificate and not methods[method].certifies:
        able = " or ".join(name for name, other in methods.items() if other.certifies)
        advice = f"use {able}" if able else "only fleet and single-source problems have certificates"
        raise InputError(f"the {problem} method {method} cannot give a certificate: {advice}")
    return methods[method]


def _starting_solution(instance: Instance, data: Arrays, start: object) -> Solution:
    plan = start.plan if isinstance(start, Result) else start
    if not isinstance(plan, Plan):
        raise InputError("start must be a plan, or a result that has one")
    try:
        judge(instance, plan)
    except VerificationError as error:
        raise InputError(f"the starting plan does not fit this instance:\n{error}") from None
    return from_plan(instance, data, plan)


def _idle_solution(data: Arrays) -> Solution:
    """With no clients, the required sites open, and the cheapest others that `min_sites` asks for."""
    order = sorted(range(data.sites), key=lambda j: (not data.required[j], data.closed[j], data.opening[j]))
    opened = order[: max(data.min_sites, int(data.required.sum()))]
    if data.problem == "multi-source":
        return from_shares(data, {j: {} for j in opened})
    return from_groups(data, {j: [] for j in opened})


def _start_up_off_the_clock(run: Run[Solution]) -> AbstractContextManager[None]:
    if "numba" not in sys.modules:  # The method has no kernels, and need not wait for this import.
        return nullcontext()
    from benders.engine.compiled import compiling_off_the_clock

    return compiling_off_the_clock(run)


def _result(instance: Instance, run: Run[Solution], method: str, reason: str | None) -> Result:
    incumbent, state, status = run.incumbent, run.snapshot(), run.status
    plan = None
    if incumbent is not None:
        plan = to_plan(instance, incumbent)
        cost, claimed = judge(instance, plan), Fraction(incumbent.cost * run.unit)
        if cost != claimed and (run.integral or not math.isclose(cost, claimed, rel_tol=SHARE_TOLERANCE)):
            raise RuntimeError(f"{method} priced its plan at {claimed}, but it costs {cost}")
    return Result(
        problem=instance.problem,
        method=method,
        status=status,
        stopped_by=None if run.closed else run.stopped_by,
        objective=state.incumbent,
        bound=state.bound,
        gap=run.gap,
        seconds=state.seconds,
        reason=(reason or "no plan meets all the rules together") if status == "infeasible" else None,
        plan=plan,
        iterations=list(run.iterations),
    )


def _attach_certificate(instance: Instance, run: Run[Solution], result: Result) -> None:
    """Give the result a certificate of its bound, if it has one, once the checker has accepted it."""
    from benders.proof.checker import check

    if run.proof is None or (result.bound is None and result.status != "infeasible"):
        return
    try:
        bound = math.inf if result.bound is None else exact(result.bound) / run.unit
        certificate = run.proof(float(bound))
        result.seconds = round(run.seconds, 6)
        logging.getLogger("benders").info("Checking the certificate.")
        check(instance, certificate)
        result.certificate = certificate
    except KeyboardInterrupt:
        result.stopped_by = "interrupt"
