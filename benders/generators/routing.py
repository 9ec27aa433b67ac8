"""Location-routing instances by the recipe of Cornuéjols, Sridharan and Thizy."""

import math
import random

from benders.model.errors import InputError
from benders.model.instance import Instance


def routing_instance(
    clients: int, sites: int, seed: int, capacity_ratio: float = 2.5, travel_factor: float = 1
) -> Instance:
    """A seeded location-routing instance, with every site and client in the unit square.

    Demands are uniform on 5 to 35. A site draws a size `b` from 10 to 160, costs
    `U[0, 90] + U[100, 110] * sqrt(b)` to open, and has a whole capacity in proportion to `b`.

    Parameters
    ----------
    clients, sites
        How many there are of each.
    seed
        The same seed gives the same points, demands and opening costs at any ratio and factor.
    capacity_ratio
        The capacity of all the sites over the demand of all the clients.
    travel_factor
        A leg costs 10 times its length times this, to two decimals.

    Raises
    ------
    InputError
        If the ratio is 0. `generate` checks the rest.
    """
    if capacity_ratio <= 0:
        raise InputError(f"capacity_ratio must be a number above 0, not {capacity_ratio}")

    rng = random.Random(f"routing/{clients}/{sites}/{seed}")

    def place(id: str) -> dict[str, object]:
        return {"id": id, "x": round(rng.random(), 4), "y": round(rng.random(), 4)}

    demands = [rng.randint(5, 35) for _ in range(clients)]
    sizes = [rng.uniform(10, 160) for _ in range(sites)]
    scale = capacity_ratio * sum(demands) / sum(sizes)
    return Instance(
        name=f"routing-{clients}x{sites}-r{capacity_ratio:g}-t{travel_factor:g}-{seed}",
        problem="routing",
        sites=[
            {
                **place(f"S{j}"),
                "capacity": round(size * scale),
                "opening_cost": round(rng.uniform(0, 90) + rng.uniform(100, 110) * math.sqrt(size), 2),
            }
            for j, size in enumerate(sizes, 1)
        ],
        clients=[{**place(f"C{i}"), "demand": demand} for i, demand in enumerate(demands, 1)],
        roads={"cost_per_distance": round(10 * travel_factor, 9)},
    )
