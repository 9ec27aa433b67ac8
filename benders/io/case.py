"""What every reader gives: an instance in the JSON format, before options apply and it is checked."""

from collections.abc import Sequence
from typing import Any

Case = dict[str, Any]


def numbered_case(
    capacities: Sequence[object], opening_costs: Sequence[object], demands: Sequence[object], **fields: object
) -> Case:
    """A case from a format without ids. Its sites are S1, S2, ... and its clients C1, C2, ..."""
    sites = zip(capacities, opening_costs, strict=True)
    return {
        "sites": [{"id": f"S{j}", "capacity": b, "opening_cost": f} for j, (b, f) in enumerate(sites, 1)],
        "clients": [{"id": f"C{i}", "demand": demand} for i, demand in enumerate(demands, 1)],
        **fields,
    }
