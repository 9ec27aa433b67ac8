import math

import pytest

from benders import InputError, generate
from benders.generators.routing import routing_instance
from benders.model.matrices import travel_matrix


def test_the_recipe_is_followed():
    instance = routing_instance(30, 10, seed=1, capacity_ratio=1.5)
    demands = [client.demand for client in instance.clients]
    assert all(5 <= demand <= 35 for demand in demands)
    assert sum(site.capacity for site in instance.sites) == pytest.approx(1.5 * sum(demands), abs=5)
    assert all(100 * 10**0.5 <= site.opening_cost <= 90 + 110 * 160**0.5 for site in instance.sites)
    site, client = instance.sites[0], instance.clients[0]
    length = math.dist((site.x, site.y), (client.x, client.y))
    assert travel_matrix(instance)[0][10] == round(10 * length, 2)


def test_dearer_travel_changes_nothing_else():
    plain, dear = (routing_instance(10, 5, seed=3, travel_factor=factor) for factor in (1, 30))
    assert (plain.sites, plain.clients) == (dear.sites, dear.clients)
    assert travel_matrix(dear)[0][5] == pytest.approx(30 * travel_matrix(plain)[0][5], abs=0.16)
    assert plain.clients != routing_instance(10, 5, seed=4).clients


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"clients": 0}, "clients must be a whole number, 1 or more"),
        ({"clients": 10**9}, "the limit is 10,000,000"),
        ({"capacity_ratio": 0}, "capacity_ratio"),
        ({"travel_factor": math.nan}, "travel_factor"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        generate("routing", **{"clients": 5, "sites": 2, "seed": 0, **options})
