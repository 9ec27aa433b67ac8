"""The depth-first search for a site's best set of clients, with a given number of trucks."""

from typing import NamedTuple

import numpy as np

from benders.engine.compiled import helper
from benders.fleet.columns.row_prices import Knapsack
from benders.model.arrays import Flags, Floats, Ints

COARSE_CELLS = 256  # The width of a completion table, at first.
MOST_TABLE_ENTRIES = 1 << 22


class Search(NamedTuple):
    """What a search may spend, and where it leaves its finds."""

    steps: int
    tolerance: float  # A set must gain this much more than the best so far.
    halt: Flags
    found: Flags  # [slot, item]: the last few improving sets, in a ring.
    finds: Ints  # One entry: how many there have been.


@helper
def best_subset(knapsack: Knapsack, trucks: int, prices: Floats, target: float, search: Search) -> tuple[float, bool]:
    """Look for sets that gain more than `target`. Returns the best gain, and whether that is proven.

    Most searches are short, and should not pay for wide tables. A long one starts again with wider ones.
    """
    cells, steps = COARSE_CELLS, search.steps
    while True:
        widest = max(knapsack.room[0], knapsack.unit[min(1, len(prices) - 1)] * trucks)
        final = cells > widest or 16 * cells * len(knapsack.gain) > MOST_TABLE_ENTRIES
        allowance = steps if final else min(steps, 16 * cells)
        target, complete = _search(knapsack, trucks, prices, target, search, cells, allowance)
        steps -= allowance
        if complete or steps == 0 or search.halt[0]:
            return target, complete
        cells *= 8


@helper
def _search(
    knapsack: Knapsack, trucks: int, prices: Floats, target: float, search: Search, cells: int, steps: int
) -> tuple[float, bool]:
    gain, weight = knapsack.gain, knapsack.weight
    items, rows = weight.shape
    slack = np.empty((items + 1, rows), np.int64)  # [depth, row]
    net, order, taken = np.empty(items), np.empty(items, np.int64), np.empty(items, np.int64)

    # No set gains more than `ceiling`, and each item that goes against the sign of its net gain loses that.
    ceiling = 0.0
    for row in range(rows):
        slack[0, row] = knapsack.room[row] + trucks * knapsack.unit[row]
        ceiling += prices[row] * slack[0, row]
    for item in range(items):
        net[item] = net_gain(knapsack, prices, item)
        ceiling += max(0.0, net[item])

    # So items with a large net gain or loss are settled. The others are searched, the surest first.
    size, settled_gain = 0, 0.0
    for item in range(items):
        taken[item] = net[item] >= ceiling - target
        if taken[item]:
            settled_gain += gain[item]
            for row in range(rows):
                slack[0, row] -= weight[item, row]
        elif -net[item] < ceiling - target:
            place = size
            while place > 0 and abs(net[order[place - 1]]) < abs(net[item]):
                order[place] = order[place - 1]
                place -= 1
            order[place] = item
            size += 1

    tightest, priced_gain = min(1, rows - 1), settled_gain
    for row in range(rows):
        if slack[0, row] < 0:
            return target, True
        priced_gain += prices[row] * slack[0, row]
        if row > 0 and prices[row] * slack[0, row] > prices[tightest] * slack[0, tightest]:
            tightest = row
    by_load, load_shift = _completions(knapsack, net, order[:size], 0, prices[0], slack[0, 0], cells)
    by_trips, trip_shift = by_load, load_shift
    if tightest:
        by_trips, trip_shift = _completions(
            knapsack, net, order[:size], tightest, prices[tightest], slack[0, tightest], cells
        )

    # At each depth: the gain so far, that gain plus the price of all slack, and the choices tried.
    gained, priced, tried = np.empty(size + 1), np.empty(size + 1), np.empty(size + 1, np.int64)
    gained[0], priced[0], tried[0], depth = settled_gain, priced_gain, 0, 0
    while depth >= 0:
        if tried[depth] == 0:
            steps -= 1
            if steps < 0 or search.halt[0]:
                return target, False
            load, trips = slack[depth, 0], slack[depth, tightest]
            to_come = min(
                by_load[depth, load >> load_shift] - prices[0] * load,
                by_trips[depth, trips >> trip_shift] - prices[tightest] * trips,
            )
            if priced[depth] + to_come <= target + search.tolerance:
                tried[depth] = 2
            elif depth == size:
                tried[depth] = 2
                if gained[depth] > target + search.tolerance:
                    target = gained[depth]
                    for item in range(items):
                        search.found[search.finds[0] % len(search.found), item] = taken[item]
                    search.finds[0] += 1
        if tried[depth] == 2:
            depth -= 1
            continue
        item = order[depth]
        take = np.int64((tried[depth] == 0) == (net[item] > -search.tolerance))
        tried[depth] += 1
        overdrawn = 0
        for row in range(rows):
            left = slack[depth, row] - take * weight[item, row]
            slack[depth + 1, row] = left
            overdrawn |= left
        if overdrawn >= 0:
            taken[item] = take
            gained[depth + 1], priced[depth + 1] = gained[depth] + take * gain[item], priced[depth] + take * net[item]
            depth += 1
            tried[depth] = 0
    return target, True


@helper
def net_gain(knapsack: Knapsack, prices: Floats, item: int) -> float:
    """An item's gain after it has paid for what it uses of each row."""
    net: float = knapsack.gain[item]
    for row in range(len(prices)):
        net -= prices[row] * knapsack.weight[item, row]
    return net


@helper
def _completions(
    knapsack: Knapsack, net: Floats, order: Ints, row: int, price: float, room: int, cells: int
) -> tuple[Floats, int]:
    """`table[depth, room >> shift]`: the most that `order[depth:]` adds, with one row kept and the rest priced.

    Weights are rounded down to fit the table, which can only raise that bound.
    """
    shift = 0
    while room >> shift >= cells:
        shift += 1
    width = (room >> shift) + 1
    table = np.empty((len(order) + 1, width))
    for cell in range(width):
        table[len(order), cell] = 0
    for depth in range(len(order) - 1, -1, -1):
        weight = knapsack.weight[order[depth], row]
        size, worth = min(width, weight >> shift), net[order[depth]] + price * weight
        here, after = table[depth], table[depth + 1]
        for cell in range(size):
            here[cell] = after[cell]
        with_room, left_out = here[size:], after[size:]
        for cell in range(width - size):
            with_room[cell] = max(left_out[cell], after[cell] + worth)
    return table, shift
