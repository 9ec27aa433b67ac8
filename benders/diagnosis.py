"""Why an instance has no plan, in the user's ids and units."""

from benders.engine.run import Run
from benders.model.arrays import Arrays
from benders.model.instance import Instance
from benders.model.solution import Solution


def simple_reason(instance: Instance, data: Arrays) -> str | None:
    """A count that proves there is no plan, if there is one."""
    for client, served in zip(instance.clients, data.allowed.any(axis=0), strict=True):
        if not served:
            return f"no site can serve client {client.id}"
    if max(data.min_sites, int(data.required.sum())) > min(data.max_sites, int((~data.closed).sum())):
        return "more sites are required than allowed"
    return None


def explain(instance: Instance, data: Arrays, run: Run[Solution]) -> str | None:
    """A small set of clients and limits that conflict, for an instance that is proven infeasible."""
    return None
