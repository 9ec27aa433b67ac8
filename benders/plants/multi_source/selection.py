"""The master problem under one cut: the cheapest sites that hold all the demand and obey the site rules."""

import math
from typing import NamedTuple

import numpy as np

from benders.engine.compiled import lean_helper, lean_kernel
from benders.model.arrays import Floats, Ints

SHUT, OPEN, FREE = 0, 1, 2  # What a node of the search has decided about a site.

KNAPSACK_STEPS = 400  # After these, the knapsack settles for its linear relaxation.
COUNT_ROUNDS = 12  # Of the search for the charge on a site that enforces `min_sites` or `max_sites`.


class Selection(NamedTuple):
    """The rules on a set of sites, and space to work in."""

    capacity: Ints
    demand: int
    min_sites: int
    max_sites: int
    order: Ints  # All sites by cost per unit of capacity. Kept between calls, it is nearly sorted.
    positions: Ints
    values: Floats

    @classmethod
    def of(cls, capacity: Ints, demand: int, min_sites: int, max_sites: int) -> "Selection":
        sites = len(capacity)
        work = np.arange(sites), np.zeros((3, sites), np.int64), np.zeros((7, sites))
        return cls(capacity, demand, min_sites, max_sites, *work)


@lean_kernel
def select(rules: Selection, values: Floats, state: Ints, chosen: Floats) -> float:
    """A lower bound on the total value of the open sites; infinite if no set will do.

    `chosen` gets a set that attains it, or a mix of sets where the bound is that of a relaxation.
    """
    bound = _cover(rules, values, 0.0, state, chosen)
    count = total_of(chosen)
    if bound == math.inf or rules.min_sites <= count <= rules.max_sites:
        return bound

    # Charge each site, or reward it, until two best sets lie on either side of the limit on their number.
    other, trial = rules.values[0], rules.values[1]
    if count > rules.max_sites:
        limit, sign = rules.max_sites, 1.0
        trial[:] = 0.0
        if _cover(rules, trial, 1.0, state, other) > limit:
            return math.inf
    else:
        limit, sign = rules.min_sites, -1.0
        for site in range(len(state)):
            other[site] = state[site] != SHUT
        if total_of(other) < limit:
            return math.inf
    other_count = total_of(other)
    for _ in range(COUNT_ROUNDS):
        if sign * (count - other_count) <= 0:
            return bound
        value, other_value = _dot(values, chosen), _dot(values, other)
        charge = sign * max(0.0, sign * (other_value - value) / (count - other_count))
        charged = _cover(rules, values, charge, state, trial)
        bound = max(bound, charged - charge * limit)
        if charged >= value + charge * count - 1e-9 * abs(charged):
            break
        replaced = chosen if sign * (total_of(trial) - limit) > 0 else other
        for site in range(len(state)):
            replaced[site] = trial[site]
        count, other_count = total_of(chosen), total_of(other)
    mix = min(1.0, (count - limit) / (count - other_count))
    for site in range(len(state)):
        chosen[site] += mix * (other[site] - chosen[site])
    return bound


@lean_kernel
def probe(rules: Selection, values: Floats, state: Ints, cutoff: float, bounds: Floats) -> None:
    """Fill `bounds[decision, site]` for each free site, and fix it if one decision reaches the cutoff."""
    best, chosen = rules.values[5], rules.values[6]
    least = select(rules, values, state, best)
    for site in range(len(state)):
        if state[site] == FREE:
            for decision in range(2):
                state[site] = decision
                bounds[decision, site] = least
                if best[site] != decision:
                    bounds[decision, site] = select(rules, values, state, chosen)
            state[site] = FREE
            if bounds[OPEN, site] >= cutoff:
                state[site] = SHUT
            elif bounds[SHUT, site] >= cutoff:
                state[site] = OPEN


@lean_helper
def _cover(rules: Selection, values: Floats, charge: float, state: Ints, chosen: Floats) -> float:
    """`select` without limits on the number of sites, and with `charge` added to each value."""
    capacity, order, items = rules.capacity, rules.order, rules.positions[0]
    rate, item_values = rules.values[2], rules.values[3]
    total, missing = 0.0, rules.demand
    for site in range(len(state)):
        value = values[site] + charge
        chosen[site] = state[site] == OPEN or (state[site] == FREE and value <= 0)
        rate[site] = value / capacity[site] if capacity[site] else math.inf
        if chosen[site]:
            total += value
            missing = max(0, missing - capacity[site])
    if missing == 0:
        return total

    for end in range(1, len(order)):  # Insertion sort.
        site, place = order[end], end
        while place > 0 and rate[order[place - 1]] > rate[site]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = site
    count, divisor = 0, 0
    for site in order:
        if state[site] == FREE and not chosen[site] and capacity[site] > 0:
            items[count], item_values[count] = site, values[site] + charge
            count += 1
            if divisor != 1:
                divisor = math.gcd(divisor, capacity[site])
    if count == 0:
        return math.inf
    # Rounding up makes the linear relaxation exact where all capacities are equal.
    return total + _knapsack(rules, count, missing + -missing % divisor, chosen)


@lean_helper
def _knapsack(rules: Selection, count: int, need: int, chosen: Floats) -> float:
    """The cheapest of the first `count` items that hold `need`, by depth-first search."""
    items, taken, best_taken = rules.positions[0], rules.positions[1], rules.positions[2]
    capacity, item_values, cost_before = rules.capacity, rules.values[3], rules.values[4]
    best, best_size = math.inf, 0
    relaxed, critical, fraction = math.inf, 0, 0.0
    position, depth, cost, missing = 0, 0, 0.0, need
    for step in range(KNAPSACK_STEPS):
        size, filled_cost, left = depth, cost, missing
        while position < count and capacity[items[position]] < left:
            taken[size], cost_before[size] = position, filled_cost
            filled_cost += item_values[position]
            left -= capacity[items[position]]
            size, position = size + 1, position + 1
        share = left / capacity[items[position]] if position < count else 0.0
        bound = filled_cost + share * item_values[position] if position < count else math.inf
        if step == 0:
            relaxed, critical, fraction = bound, position, share
        if bound < best:  # The item at `position` completes a set. Go on without it.
            if filled_cost + item_values[position] < best:
                best, best_size, taken[size] = filled_cost + item_values[position], size + 1, position
                for k in range(best_size):
                    best_taken[k] = taken[k]
            position, depth, cost, missing = position + 1, size, filled_cost, left
        elif depth > 0:
            depth -= 1
            position, cost = taken[depth] + 1, cost_before[depth]
            missing += capacity[items[taken[depth]]]
        else:
            for k in range(best_size):
                chosen[items[best_taken[k]]] = 1.0
            return best
    for k in range(critical):
        chosen[items[k]] = 1.0
    chosen[items[critical]] = fraction
    return relaxed


@lean_helper
def total_of(numbers: Floats) -> float:
    total = 0.0
    for number in numbers:
        total += number
    return total


@lean_helper
def _dot(values: Floats, chosen: Floats) -> float:
    total = 0.0
    for site in range(len(chosen)):
        total += values[site] * chosen[site]
    return total
