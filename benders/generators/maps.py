"""Fleet instances that look like a region: clients round towns, and trips that follow the roads."""

import math
import random

import numpy as np

from benders.generators.capacities import roomy
from benders.model.errors import InputError
from benders.model.instance import Instance

SIDE_KM, TOWN_SPREAD_KM, CLIENTS_A_TOWN = 200, 18, 25
DETOUR, VISIT_KM = 1.3, 30
CAPACITY_OVER_DEMAND = 3
MOST_DRAWS = 2000  # For one client, before the range is taken to be too short for the map.


def map_instance(clients: int, sites: int, seed: int, truck_range: float, truck_cost: float) -> Instance:
    """A map that always has a plan. Each client is within the range of two sites, where there are two."""
    rng = random.Random(f"map/{clients}/{sites}/{seed}")

    def scattered(count: int, margin: int) -> list[list[float]]:
        return [[round(rng.uniform(margin, SIDE_KM - margin), 1) for _ in "xy"] for _ in range(count)]

    depots = scattered(sites, margin=10)
    towns = scattered(max(4, clients // CLIENTS_A_TOWN), margin=20)
    east, north = np.array(depots).T

    def draw_client(choice: int) -> tuple[list[float], list[int], list[int]] | None:
        for _ in range(MOST_DRAWS):
            x, y = (round(rng.gauss(centre, TOWN_SPREAD_KM), 1) for centre in rng.choice(towns))
            km = np.ceil(2 * DETOUR * np.sqrt((east - x) ** 2 + (north - y) ** 2)).astype(int)
            if len(reach := np.flatnonzero(km + VISIT_KM <= truck_range)) >= choice:
                return [x, y], km.tolist(), reach.tolist()
        return None

    drawn: list[tuple[list[float], list[int], list[int]]] = []
    choice = min(2, sites)
    while len(drawn) < clients:
        if client := draw_client(choice):
            drawn.append(client)
        elif (choice := choice - 1) == 0:  # A few sites far apart share no client.
            raise InputError(f"a truck_range of {truck_range} reaches almost no client of this map: raise it")
    points, roads, reach = zip(*drawn, strict=True)

    demands = [rng.randint(5, 35) for _ in range(clients)]
    mean_capacity = CAPACITY_OVER_DEMAND * sum(demands) / sites
    capacities = roomy([round(mean_capacity * rng.uniform(0.5, 1.5)) for _ in depots], demands, reach)
    opening_costs = [round(math.sqrt(capacity) * rng.uniform(40, 60)) for capacity in capacities]
    return Instance(
        name=f"map-{clients}x{sites}-{seed}",
        sites=[
            {"id": f"S{j + 1}", "capacity": capacities[j], "opening_cost": opening_costs[j], "x": x, "y": y}
            for j, (x, y) in enumerate(depots)
        ],
        clients=[
            {"id": f"C{i + 1}", "demand": demands[i], "x": x, "y": y} for i, (x, y) in enumerate(points)
        ],
        truck={"cost": truck_cost, "range": truck_range},
        cost=roads,
        distance=[[km + VISIT_KM for km in row] for row in roads],
    )
