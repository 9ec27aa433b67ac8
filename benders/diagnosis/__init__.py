"""Why an instance has no plan, in the user's ids and units."""

from benders.diagnosis.conflict import explain
from benders.diagnosis.counts import simple_reason

__all__ = ["explain", "simple_reason"]
