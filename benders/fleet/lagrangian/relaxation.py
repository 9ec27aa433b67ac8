"""The Lagrangian function: what the sites would do if each client paid a price to be served."""

import math
from typing import NamedTuple

import numpy as np

from benders.engine.compiled import lean_helper
from benders.engine.records import Records, record
from benders.fleet.lagrangian.knapsack import (
    ENTRY,
    ITEM,
    ROUNDING,
    Limits,
    fill,
    reduced_cost,
    relax,
    take_fractions,
    tighten,
)
from benders.model.arrays import Arrays, Floats

SHUT, OPEN, FREE = 0, 1, 2

# `value` is a bound on what the site costs, less its clients' prices, if it is open; `items` counts the
# clients that pay more than their trips cost. `mean_` fields average the solutions of a climb.
SITE = record(
    "status fewest_trucks most_trucks items refined",
    "capacity opening value trucks share mean_share mean_trucks capacity_price",
)
RULES = record("min_sites max_sites", "demand truck_cost truck_range")


class Relaxation(NamedTuple):
    cost: Floats  # [site, client]; infinite for a forbidden pair.
    trip: Floats  # [site, client]: no truck's trips add up to more than the range.
    demand: Floats
    sites: Records
    rules: Records  # One record.
    items: Records  # [site, position]: each site's knapsack of clients.
    shut: Records  # The knapsack of the sites to leave shut.
    scratch: Records


def build(data: Arrays) -> Relaxation:
    sites = np.zeros(data.sites, SITE)
    sites["status"] = np.select([data.required, data.closed], [OPEN, SHUT], FREE)
    sites["capacity"], sites["opening"], sites["most_trucks"] = data.capacity, data.opening, data.max_trucks
    rules = np.zeros(1, RULES)
    rules[0] = data.min_sites, data.max_sites, data.demand.sum(), data.truck_cost, data.truck_range
    # A trip that leaves no room for the site's shortest takes a whole truck.
    shortest = data.trip.min(axis=1, where=data.trip > 0, initial=data.truck_range, keepdims=True)
    trip = np.where(data.trip > data.truck_range - shortest, data.truck_range, data.trip)
    return Relaxation(
        cost=np.where(data.allowed, data.cost, np.inf),
        trip=trip.astype(float),
        demand=data.demand.astype(float),
        sites=sites,
        rules=rules,
        items=np.zeros((data.sites, data.clients), ITEM),
        shut=np.zeros(data.sites, ITEM),
        scratch=np.zeros(max(data.sites, data.clients), ENTRY),
    )


@lean_helper
def evaluate(relaxation: Relaxation, prices: Floats, cutoff: float, effort: int) -> float:
    """A bound on the plans that cost less than `cutoff`. Sets the shares of sites and items.

    Every site is first valued with fractions of trucks and clients. With `effort`, the sites that get
    chosen are valued again with whole ones, until no other is chosen. Free sites that no such plan can
    open, or leave shut, are fixed.
    """
    sites, rules, shut = relaxation.sites, relaxation.rules[0], relaxation.shut
    paid = size = 0.0
    for i in range(len(prices)):
        paid += prices[i]
        size += abs(prices[i])
    for j in range(len(sites)):
        if sites[j].status != SHUT:
            _estimate(relaxation, j, prices)
            size += sites[j].opening + abs(sites[j].value)

    while True:
        base, capacity, available, free = paid - ROUNDING * size, 0.0, 0, 0
        for j in range(len(sites)):
            site = sites[j]
            site.share = site.status != SHUT
            if site.status != SHUT:
                base += site.value
                capacity += site.capacity
                available += 1
            if site.status == FREE:
                item = shut[free]
                item.owner, item.value, item.weight, item.span = j, -site.value, site.capacity, 1.0
                free += 1
        least, most = max(0.0, available - rules.max_sites), float(available - rules.min_sites)
        limits = Limits(capacity * (1 + ROUNDING) - rules.demand, least, most)
        if limits.room < 0 or least > min(most, free):
            return math.inf
        steps = 0.0, 1 + 0.01 * size / len(sites), -math.inf, math.inf
        priced = relax(shut, free, relaxation.scratch, limits, steps, cutoff - base)
        bound = base + tighten(shut, free, relaxation.scratch, limits, priced, cutoff - base, effort)
        if bound >= cutoff - ROUNDING * abs(cutoff):
            return float(bound)
        for k in range(free):
            sites[shut[k].owner].share = 1 - shut[k].share

        settled = True
        for j in range(len(sites)):
            if effort and sites[j].share and not sites[j].refined:
                _refine(relaxation, j, effort)
                settled = False
        if settled:
            break

    needed = cutoff - base - priced.bound + 1e-9 * size
    for k in range(free):
        reduced = reduced_cost(shut[k], priced)
        if abs(reduced) > needed:
            sites[shut[k].owner].status = SHUT if reduced < 0 else OPEN
    return float(bound)


@lean_helper
def _estimate(relaxation: Relaxation, j: int, prices: Floats) -> None:
    """Value a site with fractions of clients, each trip paying for its share of a full truck."""
    site, items, rules = relaxation.sites[j], relaxation.items[j], relaxation.rules[0]
    cost, trip, count = relaxation.cost[j], relaxation.trip[j], 0
    for i in range(len(prices)):
        if cost[i] < prices[i]:
            item = items[count]
            item.owner, item.value, item.weight, item.span = (
                i,
                cost[i] - prices[i],
                relaxation.demand[i],
                trip[i],
            )
            count += 1
    per_range = 1 / rules.truck_range if rules.truck_range else 0.0
    priced = fill(items, count, relaxation.scratch, site.capacity, rules.truck_cost * per_range)
    take_fractions(items, count, priced)
    site.items, site.refined, site.capacity_price = count, 0, priced.weight_price
    site.value, site.trucks = site.opening + priced.bound, priced.span * per_range


@lean_helper
def _refine(relaxation: Relaxation, j: int, effort: int) -> None:
    """Value a site with whole trucks, trying counts upward and then downward from the fractional one."""
    site, items, rules = relaxation.sites[j], relaxation.items[j], relaxation.rules[0]
    fewest, most = max(1, site.fewest_trucks), site.most_trucks
    if not rules.truck_range:
        most = min(most, fewest)
    elif not rules.truck_cost:
        fewest = max(fewest, most)
    fair = rules.truck_cost / rules.truck_range if rules.truck_range else 0.0
    stride = 0.15 * fair if fair else 0.1 * (1 + site.opening - site.value) / (1 + most * rules.truck_range)
    middle = min(max(int(site.trucks) + 1, fewest), most + 1)

    best, best_trucks = (math.inf if site.fewest_trucks else 0.0), 0
    for direction in (1, -1):
        # While range is priced below what a truck charges for it, a bound holds for more trucks too;
        # while above, for fewer.
        lowest, highest = (0.0, fair) if direction > 0 else (fair, math.inf)
        trucks = middle if direction > 0 else middle - 1
        while fewest <= trucks <= most:
            fleet = trucks * rules.truck_cost
            limits = Limits(site.capacity, 0.0, trucks * rules.truck_range * (1 + ROUNDING))
            prices = max(0.0, fair - direction * stride), stride, lowest, highest
            priced = relax(items, site.items, relaxation.scratch, limits, prices, best - fleet)
            if priced.bound >= best - fleet:
                break
            value = tighten(items, site.items, relaxation.scratch, limits, priced, best - fleet, effort)
            if value < best - fleet:
                best, best_trucks = fleet + value, trucks
            if fleet + priced.bound + abs(fair - priced.span_price) * rules.truck_range >= best:
                break
            trucks += direction
    if not best_trucks:
        site.items = 0
    site.value, site.trucks, site.refined = max(site.value, site.opening + best), best_trucks, 1
