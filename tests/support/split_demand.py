"""The multi-source optimum by enumeration, with a plain minimum-cost flow in fractions."""

import math
from fractions import Fraction

from tests.support.brute_force import exact, site_sets


def transport_cost(cost, demand, capacity):
    """The least cost of serving everyone, or infinity. `cost[client][site]` is None for a forbidden pair."""
    total, arcs = Fraction(0), []  # An arc is [tail, head, cost, room], and its reverse is its neighbour.

    def link(tail, head, price, room):
        arcs.extend(([tail, head, price, room], [head, tail, -price, 0]))

    for j, room in enumerate(capacity):
        link(("site", j), "sink", 0, room)
    for i, row in enumerate(cost):
        offers = {j: price for j, price in enumerate(row) if price is not None}
        if demand[i] == 0:
            total += min(offers.values(), default=math.inf)
            continue
        link("source", i, 0, demand[i])
        for j, price in offers.items():
            link(i, ("site", j), Fraction(price) / demand[i], demand[i])

    missing = sum(demand)
    while missing:
        paths, changed = {"source": (0, [])}, True
        while changed:  # Bellman and Ford.
            changed = False
            for k, (tail, head, price, room) in enumerate(arcs):
                if room and tail in paths and (head not in paths or paths[tail][0] + price < paths[head][0]):
                    paths[head], changed = (paths[tail][0] + price, [*paths[tail][1], k]), True
        if "sink" not in paths:
            return math.inf
        length, path = paths["sink"]
        amount = min(arcs[k][3] for k in path)
        for k in path:
            arcs[k][3] -= amount
            arcs[k ^ 1][3] += amount
        total, missing = total + length * amount, missing - amount
    return total


def split_optimum(instance):
    """The least cost of a multi-source plan, or None if there is none."""
    demand, best = [exact(client.demand) for client in instance.clients], math.inf
    for opened in site_sets(instance):
        opening = sum(exact(instance.sites[j].opening_cost) for j in opened)
        capacity = [exact(instance.sites[j].capacity) for j in opened]
        if opening < best and sum(capacity) >= sum(demand):
            cost = [[None if row[j] is None else exact(row[j]) for j in opened] for row in instance.cost]
            best = min(best, opening + transport_cost(cost, demand, capacity))
    return None if best == math.inf else best
