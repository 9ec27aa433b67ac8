"""The search's one kernel: client steps and site moves at a falling temperature."""

import math
from typing import NamedTuple

from benders.fleet.lean import helper, kernel
from benders.fleet.search.clients import chance, client_near, overload, recreate, step
from benders.fleet.search.sites import choose_greedily, draw_move, restore, save, shut_idle_sites, toggle
from benders.fleet.search.state import NOWHERE, STAGES, State
from benders.model.arrays import Flags

GO_ON, FROM_SAVED, FROM_NOTHING = 0, 1, 2  # Where `anneal` starts.


class Schedule(NamedTuple):
    """How one round of annealing goes. Temperatures are multiples of the instance's cost scale."""

    hot: float = 0.3
    cold: float = 0.03
    site_share: float = 0.7  # Of the work.
    site_heat: float = 3.0  # Site moves are judged at this multiple of the temperature.
    survival: float = 0.3  # The share of site moves that pass each stage.
    overloaded_share: float = 0.15  # Of the time, for each site, at the start. It falls to 0.
    spare_worth: float = 0.3  # Of a truck's cost, for all of its range.
    spare_bonus: float = 0.3  # Likewise, but by the square of what is spare.
    stage: float = 1.0


@kernel
def anneal(
    state: State, schedule: Schedule, start: int, steps: int, begin: float, end: float, halt: Flags
) -> None:
    """Spend `steps` on the part of the schedule from `begin` to `end`, where 0 is hot and 1 is cold."""
    tally, clients = state.tally[0], len(state.clients)
    if start == FROM_NOTHING:
        choose_greedily(state)
    if start != GO_ON:
        restore(state)
        recreate(state, math.inf)
    _keep_if_best(state)

    sweep = 16 + clients // 4
    done = on_sites = 0
    while done < steps and not halt[0]:
        progress = begin + (end - begin) * done / steps
        tally.temperature = tally.cost_scale * schedule.hot * (schedule.cold / schedule.hot) ** progress
        tally.spare_worth, tally.spare_bonus = schedule.spare_worth, schedule.spare_bonus
        tally.score = 0.0  # Only its changes matter.
        if on_sites < schedule.site_share * done:
            spent = _try_sites(state, schedule)
            on_sites += spent
            done += spent
            continue
        for _ in range(sweep):
            step(state, int(chance(tally) * clients))
            if clients <= 200:  # Copying a large plan costs more than a step.
                _keep_if_best(state)
        done += sweep
        shut_idle_sites(state)
        _keep_if_best(state)
        _reprice(state, schedule.overloaded_share * (1 - progress))


@helper
def _keep_if_best(state: State) -> None:
    tally = state.tally[0]
    if tally.overloaded or (tally.has_best and tally.cost >= tally.best_cost):
        return
    if tally.min_sites <= tally.open_sites <= tally.max_sites:
        tally.has_best, tally.best_cost = 1, tally.cost
        for i in range(len(state.clients)):
            client = state.clients[i]
            client.best_site, client.best_truck = client.site, client.truck
        for j in range(len(state.sites)):
            state.sites[j].best_open = state.sites[j].open


@helper
def _reprice(state: State, overloaded_share: float) -> None:
    """Move each open site's price so that it is overloaded for about this share of the time."""
    tally = state.tally[0]
    usual = tally.cost_scale / tally.mean_demand
    for j in range(len(state.sites)):
        site = state.sites[j]
        if overload(tally, site, site.load, site.trucks) > 0:
            site.overload_price = min(site.overload_price * 1.15, 1e9 * usual)
        elif site.open:
            site.overload_price = max(site.overload_price * (1 - 0.15 * overloaded_share), 0.3 * usual)


@helper
def _try_sites(state: State, schedule: Schedule) -> int:
    """Open and shut a few sites, mend the plan around them, and keep it or go back. Returns the steps spent.

    A move looks bad until it is mended, and mending is dear. So it is mended in ever longer stages, and
    goes on to the next only if it is doing better than most moves did at that stage.
    """
    tally = state.tally[0]
    move = draw_move(state)
    centre = max(move[0], move[1], move[2], move[3])
    if centre == NOWHERE:
        return 50
    limit = tally.score - schedule.site_heat * tally.temperature * math.log(1.0 - chance(tally))
    surplus = max(0, tally.open_sites - tally.max_sites)
    price = 0.0
    for j in range(len(state.sites)):
        price += state.sites[j].open * state.sites[j].overload_price / tally.open_sites
    save(state)
    tally.removed = 0
    for j in move:
        if j != NOWHERE:
            if not state.sites[j].open:
                state.sites[j].overload_price = price
            toggle(state, j)
    recreate(state, math.inf)
    length = 1 + int(schedule.stage * tally.removed)
    spent = 2 + tally.removed // 4 + len(state.clients) // 200

    for stage in range(STAGES + 1):
        shut_idle_sites(state)
        _keep_if_best(state)
        new_surplus = max(0, tally.open_sites - tally.max_sites)
        if new_surplus < surplus or (new_surplus == surplus and tally.score <= limit):
            return int(spent)
        if stage == STAGES or new_surplus > surplus:
            break
        passed = tally.score - limit < state.hurdles[stage]
        state.hurdles[stage] *= 1 + 0.2 * (schedule.survival - int(passed))
        if not passed:
            break
        for _ in range(length):
            j = move[int(chance(tally) * 4)]
            step(state, client_near(state, centre if j == NOWHERE else j))
        spent += length
        length *= 2
    restore(state)
    return int(spent)
