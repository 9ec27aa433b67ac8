"""The checker's own search: can a site's clients gain more than the certificate admits?"""

from operator import sub
from typing import NamedTuple

CELLS = 128  # The first width of a table. It affects only the time that a check takes.


class Limit(NamedTuple):
    """The clients that are taken weigh at most `room`. `price` is a hint, and any of 0 or more is sound."""

    weights: list[int]
    room: int
    price: int


def priced_bound(gains: list[int], limits: list[Limit]) -> tuple[int, list[int]]:
    """The most that clients within the limits can gain at these prices, and each one's net gain."""
    net = gains
    for weights, _, price in limits:
        if price:
            net = [gain - price * weight for gain, weight in zip(net, weights, strict=True)]
    return sum(price * room for _, room, price in limits) + sum([gain for gain in net if gain > 0]), net


def can_gain_more(gains: list[int], limits: list[Limit], target: int) -> bool:
    """Whether some of these clients keep within the limits and gain more than `target` together."""
    bound, net = priced_bound(gains, limits)
    if (margin := bound - target) <= 0:
        return False

    # To beat the target, a set takes each client whose net gain reaches the margin, and none that loses it.
    taken = [i for i, gain in enumerate(net) if gain >= margin]
    rest = sorted((i for i, gain in enumerate(net) if abs(gain) < margin), key=lambda i: -abs(net[i]))
    limits = [
        Limit([w[i] for i in rest], room - sum(w[i] for i in taken), price) for w, room, price in limits
    ]
    if any(limit.room < 0 for limit in limits):
        return False
    limits = [limit for limit in limits if limit.price or sum(limit.weights) > limit.room] or limits[:1]
    target, cells = target - sum(gains[i] for i in taken), CELLS
    while (
        answer := _search([gains[i] for i in rest], [net[i] for i in rest], limits, target, cells)
    ) is None:
        cells *= 8
    return answer


def _search(gains: list[int], net: list[int], limits: list[Limit], target: int, cells: int) -> bool | None:
    """Depth first over the clients. Gives up, with None, where wider tables would be quicker."""
    # Two bounds on what the clients to come can add: each keeps one limit as it is, and prices the others.
    kept = sorted(range(len(limits)), key=lambda r: -limits[r].price * limits[r].room)[:2]
    tables = [(r, limits[r].price, *_table(net, limits[r], cells)) for r in kept]
    (one, one_price, one_table, one_shift), (two, two_price, two_table, two_shift) = tables[0], tables[-1]
    steps = 16 * cells if cells <= max(limits[r].room for r in kept) and cells < 10_000 else -1
    weights = list(zip(*(limit.weights for limit in limits), strict=True))

    # An entry: the next client, the gain so far, that gain plus the price of the room left, and that room.
    stack = [(0, 0, sum(price * room for _, room, price in limits), [limit.room for limit in limits])]
    while stack:
        first, gained, priced, left = stack.pop()
        if gained > target:
            return True
        one_cell, one_needs = left[one] >> one_shift, target - priced + one_price * left[one]
        two_cell, two_needs = left[two] >> two_shift, target - priced + two_price * left[two]
        for i in range(first, len(gains)):  # Each choice of the next client to take.
            if one_table[i][one_cell] <= one_needs or two_table[i][two_cell] <= two_needs:
                break
            if min(after := list(map(sub, left, weights[i]))) >= 0:
                stack.append((i + 1, gained + gains[i], priced + net[i], after))
        if (steps := steps - 1) == 0:
            return None
    return False


def _table(net: list[int], limit: Limit, cells: int) -> tuple[list[list[int]], int]:
    """`table[i][room >> shift]` is no less than what the clients from i on add within that room."""
    shift = (limit.room // cells).bit_length()
    table = [[0] * ((limit.room >> shift) + 1)]
    for gain, weight in zip(reversed(net), reversed(limit.weights), strict=True):
        size, worth, last = weight >> shift, gain + limit.price * weight, table[-1]
        if worth > 0:
            last = last[:size] + [
                a if a > (c := b + worth) else c for a, b in zip(last[size:], last, strict=False)
            ]
        table.append(last)
    return table[::-1], shift
