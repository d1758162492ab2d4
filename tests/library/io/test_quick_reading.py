"""The quick reader accepts only what the full reader accepts, and reads it alike."""

import re
from random import Random

import pytest

from anytime.errors import InputError
from anytime.io.validation import read_problem
from anytime.io.validation.quick import read_quickly
from anytime.io.validation.text import parse_json
from anytime.protocol import encode
from support.operator_problems import random_operator_problem
from support.problems import random_problem
from support.ruled_problems import random_ruled_problem

VALUE = re.compile(rb'(?<=[:,\[])(?:"[^"]*"(?!:)|[\d.]+|true|false|\[[^\[\]{}]*\])')
FIELD = re.compile(rb'"\w+":(?:"[^"]*"|[\d.]+|true|false),')
SLIPS = [
    *b'-1 0 1 2.0 1.5 99 "5" "" "x" null true NaN [] [1] [1,1,1] {} {"x":1} 1e2 1e-40 0E50 "\\ud800"'.split(),
    b"1" + b"0" * 18,
    b"0." + b"1" * 31,
]
FIELDS = b'"safe":false "whole":true "lat":1 "last_period":1 "first_period":9 "reach":["x"] "pinnd":true'.split()
FIELDS += b'"cluster":"x" "period":1 "sites":[] "within":2'.split()


def slipped(content, rng):
    kind = rng.randrange(5)
    found = list((VALUE if kind < 2 else FIELD).finditer(content))
    place = rng.choice(found)
    new = [rng.choice(SLIPS), rng.choice(found)[0], b"", place[0] * 2, place[0] + rng.choice(FIELDS) + b","][kind]
    return content[: place.start()] + new + content[place.end() :]


@pytest.mark.parametrize("make", [random_problem, random_operator_problem, random_ruled_problem])
def test_a_slip_is_left_to_the_full_reader_or_read_alike(make):
    accepted = refused = 0
    for seed in range(40):
        problem, rng = make(seed), Random(seed)
        assert read_quickly(encode(problem), ()) == problem
        for content in (slipped(encode(problem), rng) for _ in range(50)):
            if (quick := read_quickly(content, ())) is None:
                refused += 1
                continue
            try:
                assert encode(read_problem(parse_json(content, "p"), "p")) == encode(quick)
            except InputError as error:
                pytest.fail(f"only the full reader finds {error} in {content}")
            accepted += 1
    assert min(accepted, refused) > 200
