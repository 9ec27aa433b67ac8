"""Moving clients: out of their trucks, back into the best ones, and one step of ruin and recreate."""

import math

import numpy as np

from benders.engine.compiled import lean_helper
from benders.fleet.records import Row
from benders.fleet.search.state import FORBIDDEN, NOWHERE, State

MOST_REMOVED = 8  # By one step, not counting the rest of the last truck.
SITES_TRIED = 5  # A client looks further only while every site so far is overloaded.
SKIP_CHANCE = 0.03  # That a client overlooks a site or its fullest truck, so that recreating varies.
TRUCK_CHANCE = 0.15  # That a client is removed with all that share its truck.
LARGEST_TRUCK = 12  # A truck with more clients is never emptied at once.
SPARE_WORTH, SPARE_BONUS = 0.1, 0.6  # Shares of a truck's cost, for its spare range and for the square of it.

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@lean_helper
def chance(tally: Row) -> float:
    """A random number from 0 up to 1, by Knuth's 64-bit congruential generator."""
    bits = np.uint64(tally.random) * _MULTIPLIER + _INCREMENT
    tally.random = np.int64(bits)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)


@lean_helper
def truck_score(tally: Row, site: Row, day: int) -> float:
    """A truck's cost, plus the price of its overrun or less the worth of its spare range.

    Spare range is worth more when it is all in one truck, which may then be emptied.
    """
    spare = (tally.truck_range - day) * tally.per_range
    if day > tally.truck_range:
        return float(tally.truck_cost + site.overrun_price * (0.004 - spare))
    return float(tally.truck_cost * (1.0 - spare * (SPARE_WORTH + SPARE_BONUS * spare)))


@lean_helper
def overload(tally: Row, site: Row, load: int, trucks: int) -> float:
    """How far a site with this load and fleet is over its limits, in units of demand."""
    excess = 0.0
    if load > site.capacity:
        excess = load - site.capacity + 0.05 * tally.mean_demand
    if trucks > site.max_trucks:
        excess += (trucks - site.max_trucks) * 2 * tally.mean_demand
    return excess


@lean_helper
def _account(tally: Row, site: Row, truck: Row, pair: Row, demand: int, sign: int) -> None:
    """Book a client into a truck (`sign` 1) or out of it (-1)."""
    was_over = overload(tally, site, site.load, site.trucks)
    if truck.clients:
        tally.score -= truck_score(tally, site, truck.day)
    else:
        site.trucks += 1
        tally.cost += tally.truck_cost
    overruns = int(truck.day + sign * pair.trip > tally.truck_range) - int(truck.day > tally.truck_range)
    site.overruns += overruns
    truck.clients += sign
    truck.day += sign * pair.trip
    site.load += sign * demand
    if truck.clients:
        tally.score += truck_score(tally, site, truck.day)
    else:
        site.trucks -= 1
        tally.cost -= tally.truck_cost
    is_over = overload(tally, site, site.load, site.trucks)
    tally.faults += overruns + int(is_over > 0) - int(was_over > 0)
    tally.cost += sign * pair.cost
    tally.score += sign * pair.cost + site.overload_price * (is_over - was_over)


@lean_helper
def place(state: State, i: int, j: int, slot: int) -> None:
    client, site, truck = state.clients[i], state.sites[j], state.trucks[j, slot]
    client.site, client.truck, client.before, client.after = j, slot, NOWHERE, NOWHERE
    if truck.clients:
        client.after = truck.first
        state.clients[truck.first].before = i
    truck.first = i
    if slot >= site.slots:
        site.slots = slot + 1
    _account(state.tally[0], site, truck, state.pairs[i, j], client.demand, 1)


@lean_helper
def lift(state: State, i: int) -> None:
    client = state.clients[i]
    j = client.site
    site, truck = state.sites[j], state.trucks[j, client.truck]
    if client.before == NOWHERE:
        truck.first = client.after
    else:
        state.clients[client.before].after = client.after
    if client.after != NOWHERE:
        state.clients[client.after].before = client.before
    client.site = NOWHERE
    _account(state.tally[0], site, truck, state.pairs[i, j], client.demand, -1)
    while site.slots and not state.trucks[j, site.slots - 1].clients:
        site.slots -= 1


@lean_helper
def remove(state: State, i: int) -> None:
    """Queue a client to be put back by `recreate`."""
    tally, client = state.tally[0], state.clients[i]
    removal = state.removals[tally.removed]
    removal.client, removal.site, removal.truck = i, client.site, client.truck
    tally.removed += 1
    if client.site != NOWHERE:
        lift(state, i)


@lean_helper
def set_open(tally: Row, site: Row, is_open: int) -> None:
    change = is_open - site.open
    site.open = is_open
    tally.open_sites += change
    tally.open_capacity += change * site.capacity
    tally.cost += change * site.opening
    tally.score += change * site.opening


@lean_helper
def recreate(state: State, limit: float) -> int:
    """Put the removed clients back, each where it adds least. Returns how many are placed.

    Gives up once the score is sure to pass `limit`.
    """
    tally, removals = state.tally[0], state.removals
    by_demand, by_trip = chance(tally) < 0.5, chance(tally) < 0.5
    still_to_pay = 0.0
    for k in range(tally.removed):
        removal = removals[k]
        i = removal.client
        removal.priority = chance(tally)
        if by_demand:
            removal.priority += 2 * state.clients[i].demand / tally.mean_demand
        if by_trip and removal.site != NOWHERE:
            removal.priority += 8 * state.pairs[i, removal.site].trip * tally.per_range
        still_to_pay += state.pairs[i, state.choices[i, 0]].cost

    for k in range(tally.removed):
        first = k  # The most pressing of the next few, which is all of them in an ordinary step.
        for other in range(k + 1, min(tally.removed, k + 64)):
            if removals[other].priority > removals[first].priority:
                first = other
        here, there = removals[k], removals[first]
        here.client, there.client = there.client, here.client
        here.site, there.site = there.site, here.site
        here.truck, there.truck = there.truck, here.truck
        there.priority = here.priority

        i = here.client
        j, slot = _best_place(state, i)
        set_open(tally, state.sites[j], 1)
        place(state, i, j, slot)
        still_to_pay -= state.pairs[i, state.choices[i, 0]].cost
        if tally.score + still_to_pay > limit:
            return k + 1
    return int(tally.removed)


@lean_helper
def _best_place(state: State, i: int) -> tuple[int, int]:
    """The best site and truck for a client; its first choice of site if none that is open may serve it."""
    tally, demand = state.tally[0], state.clients[i].demand
    best, best_site, best_slot, best_fits, tried = math.inf, np.int64(state.choices[i, 0]), 0, False, 0
    for rank in range(len(state.sites)):
        j = np.int64(state.choices[i, rank])
        site = state.sites[j]
        if not site.open:
            continue
        pair = state.pairs[i, j]
        if pair.cost == FORBIDDEN or tried >= (SITES_TRIED if best_fits else 3 * SITES_TRIED):
            break
        tried += 1
        was_over = overload(tally, site, site.load, site.trucks)
        is_over = overload(tally, site, site.load + demand, site.trucks)
        added = pair.cost + site.overload_price * (is_over - was_over)
        if added >= best:
            continue

        # The candidates are the fullest truck with room, the emptiest without, and a new one.
        slot = short_slot = NOWHERE
        fullest, emptiest, free_slot, room = (
            -1,
            2 * tally.truck_range,
            site.slots,
            tally.truck_range - pair.trip,
        )
        luck = chance(tally)
        overlooked = int(luck * site.slots / SKIP_CHANCE)
        for other in range(site.slots):
            truck = state.trucks[j, other]
            if not truck.clients:
                free_slot = other
            elif room < truck.day < emptiest:
                short_slot, emptiest = other, truck.day
            elif fullest < truck.day <= room and (other != overlooked or site.trucks == 1):
                slot, fullest = other, truck.day
        if slot == NOWHERE:
            slot = free_slot
            with_truck = overload(tally, site, site.load + demand, site.trucks + 1)
            driving = truck_score(tally, site, pair.trip) + site.overload_price * (with_truck - is_over)
        else:
            driving = truck_score(tally, site, fullest + pair.trip) - truck_score(tally, site, fullest)
        if short_slot != NOWHERE:
            squeezed = truck_score(tally, site, emptiest + pair.trip) - truck_score(tally, site, emptiest)
            if squeezed < driving:
                slot, driving = short_slot, squeezed
        added += driving
        if luck > 1 - SKIP_CHANCE:
            added += 4 * tally.cost_scale
        if added < best:
            best, best_site, best_slot, best_fits = (
                added,
                j,
                slot,
                is_over == 0 and site.trucks < site.max_trucks + (slot != free_slot),
            )
    return best_site, best_slot


@lean_helper
def client_near(state: State, j: int) -> int:
    """A random client among those that the site competes for."""
    return int(np.int64(state.nearest[j, int(chance(state.tally[0]) * state.sites[j].reach)]))


@lean_helper
def step(state: State, first: int) -> None:
    """Remove a chain of clients that starts with `first`, put them back, and keep the result or undo it.

    Each client in the chain is near the site that the one before it has left, and so might take its place.
    """
    tally = state.tally[0]
    limit = tally.score - tally.temperature * math.log(1.0 - chance(tally))
    tally.removed = 0
    wanted = 2 + int(chance(tally) * (MOST_REMOVED - 1))
    i, j = first, state.clients[first].site
    for _ in range(2 * wanted):
        client = state.clients[i]
        if client.site != NOWHERE:
            truck = state.trucks[client.site, client.truck]
            if chance(tally) < 0.5:
                j = client.site
            whole_truck = (
                tally.truck_range > 0 and truck.clients <= LARGEST_TRUCK and chance(tally) < TRUCK_CHANCE
            )
            remove(state, i)
            while whole_truck and truck.clients:
                remove(state, truck.first)
            if tally.removed >= wanted:
                break
        i = client_near(state, j)

    placed = recreate(state, limit)
    if placed < tally.removed or tally.score > limit:
        for k in range(placed):
            lift(state, state.removals[k].client)
        for k in range(tally.removed):
            removal = state.removals[k]
            place(state, removal.client, removal.site, removal.truck)


@lean_helper
def swap(state: State, i: int) -> None:
    """Let a client change places with one near its site, if annealing accepts that. Far cheaper than a step."""
    tally, client = state.tally[0], state.clients[i]
    j, slot = client.site, client.truck
    k = client_near(state, j)
    other = state.clients[k]
    other_j, other_slot = other.site, other.truck
    goes, comes = state.pairs[i, other_j], state.pairs[k, j]
    if goes.cost == FORBIDDEN or comes.cost == FORBIDDEN or (j == other_j and slot == other_slot):
        return
    went, came = state.pairs[i, j], state.pairs[k, other_j]
    site, other_site = state.sites[j], state.sites[other_j]
    day, other_day = state.trucks[j, slot].day, state.trucks[other_j, other_slot].day
    change = (
        (goes.cost + comes.cost - went.cost - came.cost)
        + (truck_score(tally, site, day - went.trip + comes.trip) - truck_score(tally, site, day))
        + truck_score(tally, other_site, other_day - came.trip + goes.trip)
        - truck_score(tally, other_site, other_day)
    )
    if j != other_j:
        change += _load_change(tally, site, other.demand - client.demand)
        change += _load_change(tally, other_site, client.demand - other.demand)
    if change < 8 * tally.temperature and change < -tally.temperature * math.log(1.0 - chance(tally)):
        lift(state, i)
        lift(state, k)
        place(state, i, other_j, other_slot)
        place(state, k, j, slot)


@lean_helper
def _load_change(tally: Row, site: Row, demand: int) -> float:
    before = overload(tally, site, site.load, site.trucks)
    return float(site.overload_price * (overload(tally, site, site.load + demand, site.trucks) - before))
