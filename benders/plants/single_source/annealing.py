"""Simulated annealing over the assignments, from the best greedy sets of sites (the paper's section 3.3).

The schedule is that of Johnson, Aragon, McGeoch and Schevon, with the paper's parameters.
"""

import math

import numpy as np

from benders.engine.compiled import lean_helper, lean_kernel
from benders.engine.run import Run
from benders.model.arrays import Arrays
from benders.model.solution import Solution
from benders.plants.single_source.construction import starts
from benders.plants.single_source.layout import (
    NOBODY,
    Layout,
    cost_of,
    new_layout,
    overload_of,
    pick,
    remember,
)
from benders.plants.single_source.neighbourhoods import Move, cost_change, fits, make, overload_change

FREEZE_LIMIT, SIZE_FACTOR, CUTOFF, COOLING, MIN_ACCEPTED = 20, 3, 2, 0.97, 0.05
# The paper starts at 30, on instances where a pair costs about 45 above the client's cheapest.
FIRST_TEMPERATURE = 30 / 45
COLDEST = 1e-4  # Of the first temperature. Moves that cancel out can keep a search from ever freezing.
OVERLOAD_CHANCE = 0.1  # Of a move that saves cost and adds overload.


def solve(data: Arrays, run: Run[Solution]) -> None:
    """The method `annealing`."""
    layout = new_layout(data, run)
    for _ in starts(layout, data, run):
        _anneal(layout, FIRST_TEMPERATURE * (float(layout.cost[~data.closed].mean()) or 1.0))


@lean_kernel
def _anneal(layout: Layout, temperature: float) -> None:
    remember(layout)
    size, coldest = len(layout.home) * (layout.opened[0] - 1), COLDEST * temperature
    cost, overload, best, frozen = cost_of(layout), overload_of(layout), math.inf, 0
    while frozen < FREEZE_LIMIT and temperature > coldest:
        trials, changes = 0, 0
        while trials < SIZE_FACTOR * size and changes < CUTOFF * size and not layout.halt[0]:
            trials += 1
            move, added, change = _neighbour(layout, overload)
            if added > 0:
                accepted = change < 0 and np.random.random() < OVERLOAD_CHANCE
            else:
                accepted = change <= 0 or np.random.random() < math.exp(-change / temperature)
            if accepted and move[0] != NOBODY:
                make(layout, move)
                cost, overload, changes = cost + change, overload + added, changes + 1
                if overload == 0 and cost < best - layout.tolerance:
                    best, frozen = cost, 0
                    remember(layout)
        frozen += changes <= MIN_ACCEPTED * trials
        temperature *= COOLING


@lean_helper
def _neighbour(layout: Layout, overload: int) -> tuple[Move, int, float]:
    """The first random move that adds no overload, or else the one that adds least; and its effects."""
    chosen, least_added, least_change = (NOBODY, NOBODY, NOBODY), 0, 0.0
    for _ in range(max(1, len(layout.home) // 2)):
        source, site = _random_site(layout, -1 if overload else 0), _random_site(layout, 1 if overload else 0)
        if source == site or layout.size[source] == 0:
            continue
        client, partner = layout.members[source, pick(layout.size[source])], NOBODY
        if not fits(layout, client, site) and layout.size[site] > 0:
            partner = layout.members[site, pick(layout.size[site])]
        move = client, site, partner
        added, change = overload_change(layout, move), cost_change(layout, layout.cost, move)
        if chosen[0] == NOBODY or added < least_added or (added == least_added and change < least_change):
            chosen, least_added, least_change = move, added, change
        if added <= 0:
            break
    return chosen, least_added, least_change


@lean_helper
def _random_site(layout: Layout, sign: int) -> int:
    """An open site: by its spare capacity if `sign` is 1, by its overload if -1, and any if 0."""
    sites, total = layout.sites[: layout.opened[0]], 0
    if sign != 0:
        for site in sites:
            total += max(0, sign * layout.slack[site])
    if total > 0:
        draw = pick(total)
        for site in sites:
            draw -= max(0, sign * layout.slack[site])
            if draw < 0:
                return int(site)
    return int(sites[pick(len(sites))])
