"""Optima by enumeration, written apart from the product's code."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product


def exact(number):
    return Fraction(str(number))


def fewest_trucks(trips, truck_range):
    """The least number of trucks for these trips, or infinity."""

    def place(k, days):
        if k == len(trips):
            return len(days)
        options = [(*days[:t], day + trips[k], *days[t + 1 :]) for t, day in enumerate(days)]
        options.append((*days, trips[k]))
        return min((place(k + 1, o) for o in options if max(o) <= truck_range), default=math.inf)

    return place(0, ())


def site_sets(instance):
    """Every set of open sites that the site rules allow."""
    sites = range(len(instance.sites))
    most = len(sites) if instance.max_sites is None else instance.max_sites
    for size in range(instance.min_sites or 0, most + 1):
        for opened in combinations(sites, size):
            if all(instance.sites[j].status != ("closed" if j in opened else "required") for j in sites):
                yield opened


def site_cost(instance, j, clients):
    """What site j costs with these clients, or infinity."""
    site = instance.sites[j]
    costs = [instance.cost[i][j] for i in clients] if instance.cost else []
    if None in costs or sum(exact(instance.clients[i].demand) for i in clients) > exact(site.capacity):
        return math.inf
    total = exact(site.opening_cost) + sum(map(exact, costs))
    if instance.problem == "fleet":
        trips = [instance.distance[i][j] for i in clients]
        if None in trips:
            return math.inf
        trucks = fewest_trucks([exact(trip) for trip in trips], exact(instance.truck.range))
        if trucks > (len(clients) if site.max_trucks is None else site.max_trucks):
            return math.inf
        total += trucks * exact(instance.truck.cost)
    if instance.problem == "routing" and clients:
        orders = permutations(len(instance.sites) + i for i in clients)
        tours = ([instance.travel[a][b] for a, b in pairwise((j, *order, j))] for order in orders)
        total += min((sum(map(exact, legs)) for legs in tours if None not in legs), default=math.inf)
    return total


def optimum(instance):
    """The least cost of a plan that gives each client one site, or None if there is no plan."""
    cost = cache(lambda j, clients: site_cost(instance, j, clients))
    best = math.inf
    for opened in site_sets(instance):
        for homes in product(opened, repeat=len(instance.clients)):
            served = {j: tuple(i for i, home in enumerate(homes) if home == j) for j in opened}
            best = min(best, sum(cost(j, clients) for j, clients in served.items()))
    return None if best == math.inf else best
