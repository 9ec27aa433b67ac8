"""The checker's own search: can a site's clients gain more than the certificate admits?"""

from operator import sub

from benders.proof.facts import Row

CELLS = 64  # The first width of a table. It affects only the time that a check takes.


def can_gain_more(
    gains: dict[int, int], rows: list[Row], rooms: list[int], prices: dict[int, int], target: int
) -> bool:
    """Whether a set of these clients weighs at most `rooms[r]` in each row r and gains more than `target`.

    With any `prices` of 0 or more on the rows, a set that fits gains at most `ceiling`, less the size of
    the net gain of each client that it takes at a loss or leaves out at a profit.
    """
    if min(rooms) < 0:
        return False
    net = dict(gains)
    for r, price in prices.items():
        weights = rows[r].weights
        net = {i: value - price * weights[i] for i, value in net.items()}
    ceiling = sum(price * rooms[r] for r, price in prices.items()) + sum(v for v in net.values() if v > 0)
    margin = ceiling - target
    if margin <= 0:
        return False

    # To beat the target, a set takes each client whose net gain reaches the margin, and none that loses it.
    taken = [i for i in net if net[i] >= margin]
    rooms = [room - sum(row.weights[i] for i in taken) for row, room in zip(rows, rooms, strict=True)]
    target -= sum(gains[i] for i in taken)
    order = sorted((i for i in net if abs(net[i]) < margin), key=lambda i: -abs(net[i]))
    if min(rooms) < 0:
        return False
    cells = CELLS
    while (answer := _search(order, gains, net, rows, rooms, prices, target, cells)) is None:
        cells *= 8
    return answer


def _search(
    order: list[int],
    gains: dict[int, int],
    net: dict[int, int],
    rows: list[Row],
    rooms: list[int],
    prices: dict[int, int],
    target: int,
    cells: int,
) -> bool | None:
    """Depth first over the clients in `order`. Gives up, with None, where wider tables would be quicker."""
    # Two bounds on what the clients to come can add: each keeps one row as it is, and prices the others.
    kept = {0, max(range(len(rows)), key=lambda r: (r > 0) * prices.get(r, 0) * rooms[r])}
    tables = [
        (r, prices.get(r, 0), *_table(order, net, rows[r], rooms[r], prices.get(r, 0), cells)) for r in kept
    ]
    may_widen = cells <= max(rooms[r] for r in kept) and cells < 10_000
    weights = [[row.weights[i] for row in rows] for i in order]

    # An entry: the depth, the gain so far, that gain plus the price of all the room left, and that room.
    stack, steps = [(0, 0, sum(price * rooms[r] for r, price in prices.items()), rooms)], 0
    while stack:
        depth, gained, priced, left = stack.pop()
        if gained > target:
            return True
        steps += 1
        if may_widen and steps > 8 * cells:
            return None
        if depth == len(order):
            continue
        for r, price, table, shift in tables:
            if priced - price * left[r] + table[depth][left[r] >> shift] <= target:
                break
        else:
            stack.append((depth + 1, gained, priced, left))
            after = list(map(sub, left, weights[depth]))
            if min(after) >= 0:
                stack.append((depth + 1, gained + gains[order[depth]], priced + net[order[depth]], after))
    return False


def _table(
    order: list[int], net: dict[int, int], row: Row, room: int, price: int, cells: int
) -> tuple[list[list[int]], int]:
    """`table[depth][room >> shift]` is no less than what `order[depth:]` adds within that room, unpriced."""
    shift = (room // cells).bit_length()
    table = [[0] * ((room >> shift) + 1)]
    for i in reversed(order):
        size, worth, last = row.weights[i] >> shift, net[i] + price * row.weights[i], table[-1]
        with_client = [a if a > b + worth else b + worth for a, b in zip(last[size:], last, strict=False)]
        table.append(last[:size] + with_client)
    return table[::-1], shift
