"""An instance's matrices: as given, or worked out from its coordinates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from benders.model.instance import Instance, Place, Roads, Rows, coordinate_kind

EARTH_RADIUS_KM = 6371.0088


def cost_matrix(instance: Instance) -> Rows:
    """[client][site]: the cost of service. In `routing` it comes on top of travel, and is 0 unless given."""
    if instance.cost is not None:
        return instance.cost
    if instance.problem == "routing":
        return [[0] * len(instance.sites) for _ in instance.clients]
    roads = instance.roads or Roads()
    return _rounded(2 * _road(instance, instance.clients, instance.sites) * roads.cost_per_distance, roads)


def distance_matrix(instance: Instance) -> Rows:
    """[client][site]: what the return trip uses of a truck's range."""
    if instance.distance is not None:
        return instance.distance
    roads = instance.roads or Roads()
    return _rounded(2 * _road(instance, instance.clients, instance.sites) + roads.visit_allowance, roads)


def travel_matrix(instance: Instance) -> Rows:
    """[from][to], over the sites and then the clients: the cost of driving one way."""
    if instance.travel is not None:
        return instance.travel
    roads, places = instance.roads or Roads(), [*instance.sites, *instance.clients]
    return _rounded(_road(instance, places, places) * roads.cost_per_distance, roads)


def _road(instance: Instance, starts: Sequence[Place], ends: Sequence[Place]) -> NDArray[np.float64]:
    """[start, end]: the length of the road one way."""
    planar = coordinate_kind(instance) == "planar"
    a, b = (
        np.array([(p.x, p.y) if planar else (p.lon, p.lat) for p in places], float).reshape(-1, 2)
        for places in (starts, ends)
    )
    east, north = a[:, :1] - b[:, 0], a[:, 1:] - b[:, 1]
    line: NDArray[np.float64]
    if planar:
        line = np.sqrt(east**2 + north**2)
    else:
        narrowing = np.cos(np.radians(a[:, 1:])) * np.cos(np.radians(b[:, 1]))
        haversine = np.sin(np.radians(north) / 2) ** 2 + narrowing * np.sin(np.radians(east) / 2) ** 2
        line = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return np.asarray(line * (instance.roads or Roads()).detour, np.float64)


def _rounded(values: NDArray[np.float64], roads: Roads) -> Rows:
    # Binary noise goes first: 1.1 times 10 km must not round up to 12.
    steps = np.round(values * 10**roads.decimals, 6)
    if roads.rounding == "up":
        steps = np.ceil(steps)
    else:
        steps = np.floor(steps + 0.5 * (roads.rounding == "nearest"))
    rows: Rows = (steps / 10**roads.decimals).tolist()
    return rows
