"""The user's model as the loop's master. It takes a cut only if the cut does its job."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from benders.cuts.nogood import Inequality
from benders.decomposition.answers import DecompositionError
from benders.decomposition.checks import Chosen, Finding, Part, Refutation
from benders.decomposition.model import solve
from benders.decomposition.plans import Plan, Planner
from benders.engine.highs import add_rows
from benders.engine.loop import Proposal
from benders.engine.run import Stopped
from benders.model.arrays import Floats

LEAST_DEPTH = 1e-10  # A cut excludes a proposal that misses it by more than this.
SLACK = 1e-6  # A plan may miss a valid cut by this much for each unit of its weights: HiGHS's tolerance.


class Master:
    """Solves a copy of the model again for each proposal, and holds every cut against the best plan."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.model, self.run = planner, planner.model, planner.run
        self.highs = self.model.copy()
        self.proposal: Floats = np.zeros(0)
        self.cuts: dict[Inequality, Refutation] = {}
        # Bounds whose cuts HiGHS has, and takes as met within its tolerance: they count as paid.
        self.credits: dict[tuple[int, Chosen], float] = {}

    def propose(self, cutoff: float | Fraction) -> Proposal[Part] | None:
        """Solve to optimality. Each solution on the way may give a plan, so that an early stop has one."""
        run = self.run
        outcome = solve(
            self.highs,
            run,
            cutoff=float(cutoff) - (0.5 if run.integral else 0),
            on_solution=self._try_solution,
            on_bound=run.raise_bound,
        )
        if not outcome.finished:
            run.raise_bound(outcome.bound)
            raise Stopped
        if outcome.values is None:
            return None
        self.proposal = self.model.point(outcome.values).values
        parts = [
            replace(part, paid=max(part.paid, self.credits.get((part.index, part.chosen), -math.inf)))
            for part in self.planner.parts(self.proposal)
        ]
        return Proposal(parts, outcome.bound, cheapest=True)

    def repair(self, _: Sequence[Part], findings: Sequence[Finding]) -> Plan | None:
        return self._vetted(self.planner.plan(self.proposal, findings))

    def add(self, refutations: Sequence[Refutation]) -> None:
        earlier = set(self.cuts)
        for refutation in refutations:
            link = self.planner.links[refutation.index]
            cuts = link.cuts(refutation)
            if any(column >= len(self.proposal) for cut in cuts for column, _ in cut.terms):
                raise DecompositionError(
                    f"a cut for {link.check.describe(refutation.chosen)} has a variable that the master "
                    "did not have when solve was called"
                )
            if not any(cut.shortfall(self.proposal) > LEAST_DEPTH for cut in cuts):
                paid = link.paid(self.proposal)
                proof = f"a value of at least {refutation.bound:g}, where the master paid {paid:g}"
                raise DecompositionError(
                    f"the cut for {link.check.describe(refutation.chosen)} does not exclude the proposal, "
                    "so the master would make it again for ever. The subproblem proved "
                    + ("that it has no solution" if refutation.bound == math.inf else proof)
                )
            if earlier.issuperset(cuts):
                self.credits[refutation.index, link.chosen(self.proposal)] = refutation.bound
            for cut in cuts:
                if self.run.incumbent is not None:
                    self._require_valid(cut, refutation, self.run.incumbent)
                if cut not in self.cuts:
                    self.cuts[cut] = refutation
                    columns = np.array([column for column, _ in cut.terms], np.int64)
                    add_rows(self.highs, columns, [weight for _, weight in cut.terms], lower=cut.lower)

    def _try_solution(self, values: Floats) -> None:
        point = self.model.point(values)
        if point.cost < self.run.cost and not self.run.stopped():
            self.run.offer(self._vetted(self.planner.plan(point.values)))

    def _vetted(self, plan: Plan | None) -> Plan | None:
        if plan is not None and plan.cost < self.run.cost:
            for cut, refutation in self.cuts.items():
                self._require_valid(cut, refutation, plan)
        return plan

    def _require_valid(self, cut: Inequality, refutation: Refutation, plan: Plan) -> None:
        if cut.shortfall(plan.values) > SLACK * max((abs(weight) for _, weight in cut.terms), default=1):
            link = self.planner.links[refutation.index]
            items = link.check.named(link.chosen(plan.values))
            raise DecompositionError(
                f"the cut for {link.check.describe(refutation.chosen)} is not valid: it excludes a plan that "
                f"every subproblem confirmed, with the items {items!r:.300} there"
                + (". Is the subproblem really monotone?" if link.monotone else "")
            )
