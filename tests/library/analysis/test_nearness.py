"""The nearest positions, against measuring every pair."""

import math
import random

import pytest

from anytime.analysis.nearness import nearest_pairs


def km(a, b):
    (lat, lon), (other_lat, other_lon) = map(math.radians, a), map(math.radians, b)
    across = math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    return 2 * 6371 * math.sqrt(math.sin((lat - other_lat) / 2) ** 2 + across)


@pytest.mark.parametrize("size", [1, 2, 5, 300])
def test_towns_and_country_across_the_date_line(size):
    rng = random.Random(size)
    spreads = [rng.choice([0.01, 0.1, 1]) for _ in range(size)]
    positions = [(rng.gauss(-17, spread), rng.gauss(0, spread) % 360 - 180) for spread in spreads]
    expected = set()
    for a, here in enumerate(positions):
        others = sorted((km(here, there), b) for b, there in enumerate(positions) if b != a)
        expected |= {(min(a, b), max(a, b)) for distance, b in others[:6] if distance <= 35}
    assert nearest_pairs(positions, 6, 35) == sorted(expected)


def test_positions_that_are_all_the_same():
    pairs = nearest_pairs([(48, 2)] * 200, 6, 35)
    assert ({end for pair in pairs for end in pair}, any(a == b for a, b in pairs)) == (set(range(200)), False)
