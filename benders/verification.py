"""Check a result against its instance, without a solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from pydantic import ValidationError

from benders.model.errors import InputError, VerificationError
from benders.model.instance import Instance
from benders.model.judge import SHARE_TOLERANCE, judge
from benders.model.numbers import exact, plain, show
from benders.model.record import describe
from benders.model.result import Plan, Result
from benders.proof.certificate import Certificate
from benders.proof.checker import check


@dataclass(frozen=True)
class Verification:
    """What `verify` has shown. Its `str` says so in words.

    Attributes
    ----------
    cost
        The cost of the plan, which is feasible. `None` if the result has no plan.
    bound
        No plan costs less. `None` without a certificate, and for an infeasible instance.
    infeasible
        The certificate shows that there is no plan.
    """

    cost: int | float | None
    bound: int | float | None = None
    infeasible: bool = False

    @property
    def optimal(self) -> bool:
        """Whether the certificate shows that no plan is cheaper than this one."""
        return self.cost is not None and self.bound is not None and self.bound >= self.cost

    def __str__(self) -> str:
        shown = [] if self.cost is None else [f"the plan is feasible and costs {show(self.cost)}"]
        if self.infeasible:
            shown.append("no plan exists: the instance is infeasible")
        if self.bound is not None:
            shown.append(f"no plan costs less than {show(self.bound)}" + ", so it is optimal" * self.optimal)
        return "; ".join(shown)


def verify(
    instance: Instance, result: Result | Plan, certificate: Certificate | object = None
) -> Verification:
    """Check a plan and its cost and, with a certificate, the bound that the result claims.

    Parameters
    ----------
    instance, result
        The case, and a result or a bare plan for it.
    certificate
        A `Certificate`, or its parsed JSON. By default the one that came with the result, if any.

    Raises
    ------
    VerificationError
        With every rule that the plan breaks, or the reason why the certificate proves too little.
    """
    if not isinstance(instance, Instance) or not isinstance(result, Result | Plan):
        raise InputError("verify takes an Instance and a Result or a Plan")
    if isinstance(result, Plan):
        result = Result.model_validate({"problem": instance.problem, "plan": result})
    if result.problem != instance.problem and "problem" in result.model_fields_set:
        raise VerificationError(f"the result is for a {result.problem} problem, not {instance.problem}")
    cost = None if result.plan is None else judge(instance, result.plan)
    if faults := list(_contradictions(instance, result, cost)):
        raise VerificationError(*faults)
    shown = None if cost is None else plain(cost) if result.objective is None else result.objective

    if certificate is None and (certificate := result.certificate) is None:
        if cost is None:
            raise VerificationError(
                f"the result is {result.status} and has no plan: checking it takes a certificate"
            )
        return Verification(shown)
    proof = _parsed(certificate)
    if proof.bound is not None:
        claimed = shown if result.status == "optimal" else result.bound
        if result.status == "infeasible" or proof.bound < (claimed or 0):
            claim = f"a bound of {show(claimed)}" if claimed else "that there is no plan"
            raise VerificationError(
                f"the result claims {claim}, but the certificate is for {show(proof.bound)}"
            )
    check(instance, proof)
    return Verification(shown, proof.bound, infeasible=proof.bound is None)


def _contradictions(instance: Instance, result: Result, cost: Fraction | None) -> Iterator[str]:
    if cost is None:
        if result.status in ("optimal", "feasible") or result.objective is not None:
            yield f"the result is {result.status} or has an objective, but it has no plan"
        return
    tolerance = SHARE_TOLERANCE * cost if instance.problem == "multi-source" else 0
    if result.status in ("infeasible", "unknown"):
        yield f"the result is {result.status}, but it has a feasible plan"
    if result.objective is not None and abs(exact(result.objective) - cost) > tolerance:
        yield f"the plan costs {show(cost)}, but the result's objective is {show(result.objective)}"
    if result.bound is not None and exact(result.bound) - cost > tolerance:
        yield f"the plan costs {show(cost)}, less than the result's bound of {show(result.bound)}"


def _parsed(certificate: object) -> Certificate:
    """The certificate, validated afresh: a model may have been edited since it was made."""
    fields = certificate.model_dump(warnings=False) if isinstance(certificate, Certificate) else certificate
    try:
        return Certificate.model_validate(fields)
    except ValidationError as error:
        raise VerificationError(f"the certificate is malformed:\n{describe(error)}") from None
