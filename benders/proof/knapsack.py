"""The checker's own search: do some clients fit every row, and gain more than a target?

Many such questions about one site are asked at once, as arrays. These hold Python's integers, or 64-bit ones
where the caller has shown that no sum can overflow.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]

# These affect only the time and the memory that a check takes.
FIRST_WIDTH, LAST_WIDTH = 64, 32_768  # Of a table.
MOST_CELLS = 400_000  # In the tables that are built together.
MOST_SETS = 4096  # That are extended together.


class Questions(NamedTuple):
    """Each array is by question first. A client with no gain is never taken."""

    gain: Integers  # [question, client], 0 or more.
    room: Integers  # [question, row]: the most that the clients who are taken may weigh.
    price: Integers  # [question, row]: a hint, and any of 0 or more is sound.
    target: Integers
    label: Integers  # The caller's own.

    def only(self, which: Any) -> "Questions":
        return Questions(*(array[which] for array in self))


class _Sets(NamedTuple):
    """Sets of clients that fit, and that the search may extend."""

    question: Integers
    lacking: Integers  # The target less the set's gain.
    net_lacking: Integers  # That, less the price of the room.
    room: Integers  # [set, row]: what is left.

    def only(self, which: Any) -> "_Sets":
        return _Sets(*(array[which] for array in self))


def first_to_gain_more(weight: Integers, questions: Questions) -> int | None:
    """The label of a question whose answer is yes, if there is one. `weight` is by client and row."""
    # No set gains more than the price of all the room, plus each gain that is left once its weight is paid.
    net = questions.gain - questions.price @ weight.T
    margin = (questions.price * questions.room).sum(1) + np.maximum(net, 0).sum(1) - questions.target
    unsettled = margin > 0
    gain, room, price, target, label = questions.only(unsettled)
    net, margin = net[unsettled], margin[unsettled, None]

    # To beat the target, a set takes each client whose net gain reaches the margin, and none that loses it.
    taken, undecided = net >= margin, abs(net) < margin
    rest = Questions(gain * undecided, room - taken @ weight, price, target - (gain * taken).sum(1), label)
    rest = rest.only((rest.room >= 0).all(1))

    # Questions with about as many clients are searched together.
    waiting = [(rest.only(np.argsort((rest.gain > 0).sum(1))), FIRST_WIDTH)] if len(rest.label) else []
    while waiting:
        group, width = waiting.pop()
        if (count := len(group.label)) > 1 and (group.gain > 0).sum() * width > MOST_CELLS:
            waiting += [(group.only(half), width) for half in np.array_split(np.arange(count), 2)]
            continue
        finished, found = _search(weight, group, width)
        if found is not None:
            return found
        if not finished:
            waiting.append((group, 8 * width))
    return None


def _search(weight: Integers, questions: Questions, width: int) -> tuple[bool, int | None]:
    """Whether the search finished, and what it found. It gives up where wider tables would be quicker."""
    gain, room, price, target, label = questions
    each, net = np.arange(len(label)), gain - price @ weight.T
    # [depth, question]: the clients that gain, with the least clear-cut last.
    depths = int((gain > 0).sum(1).max())
    doubt = (abs(net).max(initial=0) + 1 - abs(net)) * (gain > 0)
    client = np.argsort(doubt)[:, gain.shape[1] - depths :].T
    gain, net = gain[each, client], net[each, client]

    # Two bounds on what the clients to come can add: each keeps one row as it is, and prices the others.
    tightness = price * room + ((questions.gain > 0) @ weight > room)
    bounds = []
    for row in np.argsort(-tightness, kind="stable").T[:2]:
        step, size = room[each, row] // width + 1, weight[client, row]
        worth = (net + price[each, row] * size) * (gain > 0)
        bounds.append((row, step, price[each, row], _table(size // step, worth, width)))
    coarse = width < LAST_WIDTH and any((step > 1).any() for _, step, _, _ in bounds)
    patience = (depths + 1) * max(len(label) * width // 2, MOST_SETS // 8) if coarse else np.inf

    stack = [(0, _Sets(each, target, target - (price * room).sum(1), room))]
    while stack:
        depth, sets = stack.pop()
        if (sets.lacking < 0).any():
            return True, int(label[sets.question[sets.lacking.argmin()]])
        if (patience := patience - len(sets.question)) < 0:
            return False, None
        hopeful = np.arange(len(sets.question) if depth < depths else 0)
        for row, step, row_price, table in bounds:
            asked = sets.question[hopeful]
            left = sets.room[hopeful, row[asked]]
            to_come = table[depth, asked, (left // step[asked]).astype(int)] - row_price[asked] * left
            hopeful = hopeful[to_come > sets.net_lacking[hopeful]]

        for start in range(0, len(hopeful), MOST_SETS):  # Each set goes on with the next client, and without.
            asked, lacking, net_lacking, left = without = sets.only(hopeful[start : start + MOST_SETS])
            left = left - weight[client[depth, asked]]
            grown = _Sets(asked, lacking - gain[depth, asked], net_lacking - net[depth, asked], left)
            grown = grown.only((left >= 0).all(1) & (gain[depth, asked] > 0))
            stack.append((depth + 1, _Sets(*map(np.concatenate, zip(grown, without, strict=True)))))
    return True, None


def _table(size: Integers, worth: Integers, width: int) -> Integers:
    """[depth, question, room]: the most that the clients from that depth on are worth within that room."""
    depths, count = size.shape
    table = np.zeros((depths + 1, count, width), worth.dtype)
    size, first_cell = np.minimum(size, width).astype(int), np.arange(count)[:, None] * width
    for depth in reversed(range(depths)):
        left = np.arange(width) - size[depth, :, None]
        taking = table[depth + 1].take(first_cell + left, mode="clip") + worth[depth, :, None]
        table[depth] = np.maximum(table[depth + 1], taking * (left >= 0))
    return table
