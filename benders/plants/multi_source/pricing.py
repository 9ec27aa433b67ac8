"""From prices on the clients to a Benders cut, and the search for the prices that bound a node best.

At any prices, a site can earn no more than a continuous knapsack of the clients whose price is above
their cost. So every plan costs at least

    the sum of the prices + the sum over its open sites of (opening cost - earnings).

At the transportation problem's duals this is the Benders cut, with the best coefficients that they allow.
"""

import math
from typing import NamedTuple

import numpy as np

from benders.engine.compiled import lean_helper, lean_kernel
from benders.model.arrays import Arrays, Flags, Floats, Ints
from benders.plants.multi_source.selection import SHUT, Selection, select, total_of

EPSILON = float(np.finfo(float).eps)
LEAST_BLEND, MOST_BLEND = 0.03, 0.3  # The weight of a new subgradient in the direction.
GROW, SHRINK, PATIENCE = 1.2, 0.66, 5  # The stride grows after a good step, and shrinks after so many bad.
AIM = 0.1  # A step aims at the cutoff, or at this part more than the bound if that is less.


class Market(NamedTuple):
    """The instance in floats, and space to work in."""

    cost: Floats  # [site, client]; infinite where the pair is forbidden.
    demand: Floats
    capacity: Floats
    opening: Floats
    scale: Floats  # How fast each client's price moves in an ascent.
    items: Ints
    rates: Floats
    by_client: Floats
    by_site: Floats


def market_for(data: Arrays) -> Market:
    cost = np.where(data.allowed, data.cost, math.inf)
    demand, capacity, opening = (a.astype(float) for a in (data.demand, data.capacity, data.opening))
    scale = np.maximum(demand, 0.1 * demand.mean() or 1.0)
    work = np.zeros(data.clients, np.int64), np.zeros(data.clients)
    return Market(
        cost, demand, capacity, opening, scale, *work, np.zeros((3, data.clients)), np.zeros((2, data.sites))
    )


@lean_kernel
def price_sites(market: Market, prices: Floats, state: Ints, values: Floats) -> float:
    """The constant of the cut at these prices. `values` gets the coefficient of each site that is not shut.

    The most that rounding can add to the cut's value is taken off the constant.
    """
    constant = magnitude = total_of(prices)
    for site in range(len(state)):
        values[site] = 0.0
        if state[site] != SHUT:
            earnings = _fill(market, site, prices)[0]
            values[site] = market.opening[site] - earnings
            magnitude += market.opening[site] + earnings
    return float(constant - (len(prices) + len(state) + 8) * EPSILON * magnitude)


@lean_kernel
def ascend(
    market: Market,
    rules: Selection,
    state: Ints,
    prices: Floats,
    usage: Floats,
    cutoff: float,
    steps: int,
    stride: float,
    halt: Flags,
) -> tuple[float, float]:
    """Improve `prices` by the volume algorithm. Returns the bound that they give, and the last stride.

    `usage` gets the average of the sets of sites that were chosen on the way.
    """
    sites, clients = market.cost.shape
    trial, direction, unserved = market.by_client[0], market.by_client[1], market.by_client[2]
    values, chosen = market.by_site[0], market.by_site[1]
    for client in range(clients):
        trial[client], direction[client] = prices[client], 0.0
    best, failures = -math.inf, 0
    for step in range(steps):
        bound = price_sites(market, trial, state, values) + select(rules, values, state, chosen)
        improved = bound > best
        if improved:
            best = bound
            for client in range(clients):
                prices[client] = trial[client]
        if best >= cutoff or halt[0]:
            break
        _subgradient(market, trial, chosen, unserved)

        # Blend the new subgradient in so as to make the direction short, within limits.
        old, mixed, new = 0.0, 0.0, 0.0
        for client in range(clients):
            old += market.scale[client] * direction[client] * direction[client]
            mixed += market.scale[client] * direction[client] * unserved[client]
            new += market.scale[client] * unserved[client] * unserved[client]
        blend = 1.0
        if step > 0:
            blend = min(MOST_BLEND, max(LEAST_BLEND, (old - mixed) / max(old - 2 * mixed + new, EPSILON)))
            failures = 0 if improved else failures + 1
            if improved and mixed >= 0:
                stride = min(2.0, stride * GROW)
            elif failures >= PATIENCE:
                stride, failures = stride * SHRINK, 0
        for site in range(sites):
            usage[site] += max(blend, 1 / (step + 1)) * (chosen[site] - usage[site])
        length = old + blend * (2 * (mixed - old) + blend * (old - 2 * mixed + new))
        if new == 0 or length <= 0:  # Each client is served once: no prices do better.
            break
        move = stride * min(cutoff - best, AIM * max(best, 1.0)) / length
        for client in range(clients):
            direction[client] += blend * (unserved[client] - direction[client])
            trial[client] = max(0.0, prices[client] + move * market.scale[client] * direction[client])
    return best, stride


@lean_helper
def _subgradient(market: Market, prices: Floats, chosen: Floats, unserved: Floats) -> None:
    """The share of each client that the chosen sites leave unserved; negative if it is served too often."""
    unserved[:] = 1.0
    for site in range(len(chosen)):
        if chosen[site] > 0:
            _, whole, share = _fill(market, site, prices)
            for position in range(whole):
                unserved[market.items[position]] -= chosen[site]
            if share > 0:
                unserved[market.items[whole]] -= chosen[site] * share


@lean_helper
def _fill(market: Market, site: int, prices: Floats) -> tuple[float, int, float]:
    """What a site earns at most, how many of `market.items` it takes whole, and its share of the next."""
    cost, demand, items, rates = market.cost[site], market.demand, market.items, market.rates
    count = 0
    for client in range(len(prices)):
        items[count] = client
        count += prices[client] > cost[client]
    earnings, load = 0.0, 0.0
    for position in range(count):
        client = items[position]
        earnings += prices[client] - cost[client]
        load += demand[client]
    room = market.capacity[site]
    if load <= room:
        return earnings, count, 0.0

    for position in range(count):
        client = items[position]
        rates[position] = (prices[client] - cost[client]) / demand[client]
    low, high = 0, count  # Quickselect: the items before `low` fit, and those before `high` do not.
    while high - low > 1:
        middle = _partition(rates, items, low, high)
        load = 0.0
        for position in range(low, middle):
            load += demand[items[position]]
        if load <= room:
            low, room = middle, room - load
        else:
            high = middle
    earnings = room * rates[low]
    for position in range(low):
        earnings += prices[items[position]] - cost[items[position]]
    return earnings, low, room / demand[items[low]]


@lean_helper
def _partition(rates: Floats, items: Ints, low: int, high: int) -> int:
    """Split a range in two parts, neither empty, with the higher rates first. Returns the second's start."""
    pivot, left, right = rates[(low + high - 1) // 2], low, high - 1
    while True:
        while rates[left] > pivot:
            left += 1
        while rates[right] < pivot:
            right -= 1
        if left >= right:
            return right + 1
        rates[left], rates[right] = rates[right], rates[left]
        items[left], items[right] = items[right], items[left]
        left, right = left + 1, right - 1
