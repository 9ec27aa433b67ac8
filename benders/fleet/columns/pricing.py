"""Pricing: for each site, the column of least value at given multipliers, and a proven floor under it."""

from typing import NamedTuple

import numpy as np

from benders.engine.compiled import helper, kernel
from benders.fleet.columns.packed import BITS, SITE, TRUCKS
from benders.fleet.columns.region import Region
from benders.fleet.columns.row_prices import Knapsack, optimise, take_everything
from benders.fleet.columns.rules import Rules
from benders.fleet.columns.subset_search import Search, best_subset, net_gain
from benders.model.arrays import Flags, Floats, Ints


class Terms(NamedTuple):
    """A column's value is `fixed[site] + truck * trucks - gain[site, clients].sum()`, with `truck >= 0`."""

    fixed: Floats
    truck: float
    gain: Floats


class Priced(NamedTuple):
    """What pricing proves and finds. Each floor is a lower bound on the values of a site's columns."""

    floor: Floats  # [site]. It comes in as a ceiling: only columns below it are looked for.
    floor_with_client: Floats  # [site, client]
    floor_with_trucks: Floats  # [site, trucks]
    columns: Ints


@kernel
def price(terms: Terms, region: Region, rules: Rules, search: Search, priced: Priced) -> tuple[int, bool]:
    """Fill in `priced`. Returns the number of new columns, and whether every search was completed."""
    count, complete = 0, True
    for site in range(len(terms.fixed)):
        for client in range(priced.floor_with_client.shape[1]):
            priced.floor_with_client[site, client] = np.inf
        for trucks in range(priced.floor_with_trucks.shape[1]):
            priced.floor_with_trucks[site, trucks] = np.inf
        if region.high[site] == 0:
            priced.floor[site] = np.inf
            continue

        if region.idle[site] and region.low[len(terms.fixed) + 2 + site] == 0:
            priced.floor_with_trucks[site, 0] = terms.fixed[site]
            if terms.fixed[site] < priced.floor[site] - search.tolerance:
                priced.floor[site] = terms.fixed[site]
                _start_column(priced.columns[count], site, 0)
                count += 1

        knapsack, base, fewest, most = site_knapsack(terms, region, rules, site)
        if fewest <= most:
            search.finds[0] = 0
            complete &= _price_site(knapsack, base, terms.truck, fewest, most, search, priced, site)
            for slot in range(min(search.finds[0], len(search.found))):
                _write_column(knapsack, search.found[slot], region, site, fewest, priced.columns[count])
                count += 1
    return count, complete


@helper
def site_knapsack(terms: Terms, region: Region, rules: Rules, site: int) -> tuple[Knapsack, float, int, int]:
    """A site's pricing problem: its knapsack, the value of its forced clients, and the trucks worth trying."""
    (sites, clients), rows = region.allowed.shape, rules.rows[site]
    client_of, gain = np.empty(clients, np.int64), np.empty(clients)
    weight = np.empty((clients, rows), np.int64)
    room, wanted = np.empty(rows, np.int64), np.empty(rows, np.int64)
    for row in range(rows):
        room[row], wanted[row] = rules.offset[site, row], 0
    items, base = 0, terms.fixed[site]
    for client in range(clients):
        if region.forced[site, client]:
            base -= terms.gain[site, client]
            for row in range(rows):
                room[row] -= rules.weight[site, client, row]
        elif region.allowed[site, client] and terms.gain[site, client] > 0:
            client_of[items], gain[items] = client, terms.gain[site, client]
            for row in range(rows):
                weight[items, row] = rules.weight[site, client, row]
                wanted[row] += weight[items, row]
            items += 1

    # No set gains from more trucks than all the items together claim.
    unit = rules.unit[site, :rows]
    fewest = enough = max(1, region.low[sites + 2 + site])
    for row in range(1, rows):
        fewest = max(fewest, -(room[row] // unit[row]))
        enough = max(enough, -((room[row] - wanted[row]) // unit[row]))
    most = min(enough, region.high[sites + 2 + site]) if room[0] >= 0 else 0
    return Knapsack(client_of[:items], gain[:items], weight[:items], unit, room), base, fewest, most


@helper
def _price_site(
    knapsack: Knapsack, base: float, truck: float, fewest: int, most: int, search: Search, priced: Priced, site: int
) -> bool:
    """Bound each truck count by its LP, and search those that can still win, the most promising first."""
    items, rows = knapsack.weight.shape
    prices, bounds = np.empty((most + 1, rows)), np.empty(most + 1)
    tableau = take_everything(knapsack, most)
    for trucks in range(most, fewest - 1, -1):
        optimise(tableau, prices[trucks])
        bound = base + truck * trucks
        for row in range(rows):
            bound -= prices[trucks, row] * (knapsack.room[row] + trucks * knapsack.unit[row])
        for item in range(items):
            bound -= max(0.0, net_gain(knapsack, prices[trucks], item))
        bounds[trucks] = bound
        if priced.floor_with_client.shape[1]:
            priced.floor_with_trucks[site, trucks] = bound
            for item in range(items):
                loss = max(0.0, -net_gain(knapsack, prices[trucks], item))
                client = knapsack.client[item]
                priced.floor_with_client[site, client] = min(priced.floor_with_client[site, client], bound + loss)

    best, unproven = priced.floor[site], np.inf
    while True:
        trucks = fewest
        for other in range(fewest, most + 1):
            if bounds[other] < bounds[trucks]:
                trucks = other
        if bounds[trucks] >= best - search.tolerance:
            break
        cost = base + truck * trucks
        gained, complete = best_subset(knapsack, trucks, prices[trucks], cost - best, search)
        best = cost - gained
        if not complete:
            unproven = min(unproven, bounds[trucks])
        elif priced.floor_with_client.shape[1]:
            priced.floor_with_trucks[site, trucks] = best
        bounds[trucks] = np.inf
    priced.floor[site] = min(best, unproven)
    return bool(unproven == np.inf)


@helper
def _start_column(column: Ints, site: int, trucks: int) -> None:
    column[SITE], column[TRUCKS] = site, trucks
    for word in range(BITS, len(column)):
        column[word] = 0


@helper
def _write_column(knapsack: Knapsack, taken: Flags, region: Region, site: int, fewest: int, column: Ints) -> None:
    """The column of the forced clients and the taken items, with the fewest trucks that it may pay for."""
    items, rows = knapsack.weight.shape
    for row in range(1, rows):
        room = knapsack.room[row]
        for item in range(items):
            room -= taken[item] * knapsack.weight[item, row]
        fewest = max(fewest, -(room // knapsack.unit[row]))
    _start_column(column, site, fewest)
    for client in range(region.forced.shape[1]):
        column[BITS + (client >> 6)] |= np.int64(region.forced[site, client]) << (client & 63)
    for item in range(items):
        client = knapsack.client[item]
        column[BITS + (client >> 6)] |= np.int64(taken[item]) << (client & 63)
