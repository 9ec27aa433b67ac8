import random

import pytest

from benders.cuts.strengthening import deletion_filter, quickxplain


@pytest.mark.parametrize("shrink", [deletion_filter, quickxplain])
def test_the_result_holds_and_has_nothing_to_spare(shrink):
    rng = random.Random(2)
    for _ in range(200):
        weights = [rng.randint(0, 9) for _ in range(rng.randint(0, 10))]
        needed = rng.randint(0, sum(weights))

        def holds(items, weights=weights, needed=needed):
            return sum(weights[item] for item in items) >= needed

        core = shrink(range(len(weights)), holds)
        assert holds(core) and len(set(core)) == len(core)
        assert not any(holds(set(core) - {item}) for item in core)
