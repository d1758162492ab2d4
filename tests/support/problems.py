"""Problems for tests: written by hand in a few words, or drawn at random."""

from decimal import Decimal
from pathlib import Path
from random import Random

import anytime
from anytime.model.plan import Connection, Plan, Purchase, Upgrade
from anytime.model.problem import DEFAULT_PRIORITIES
from anytime_client.cli.parsing.arguments import DEMO as DEMO

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
WORKED_EXAMPLE = ROOT / "examples" / "worked-example.json"


def ctr(name, capacity, *steps, **fields):
    """Each of `steps` is the capacity after an upgrade to the next release."""
    upgrades = [{"release": n, "capacity": step} for n, step in enumerate(steps, 2)]
    return {"id": name, "area": "A", "provider": "P", "release": 1, "capacity": capacity, "upgrades": upgrades} | fields


def model(name, capacity, *steps, **fields):
    return {key: value for key, value in ctr(name, capacity, *steps, **fields).items() if key != "area"}


def trx(name, load, on=None, **fields):
    return {"id": name, "site": "safe", "provider": "P", "release": 1, "load": load, "controller": on} | fields


def data(controllers=(), transceivers=(), **fields):
    sites = [{"id": "safe", "area": "A"}, {"id": "unsafe", "area": "A", "safe": False}, {"id": "far", "area": "B"}]
    tables = {"sites": sites, "controllers": list(controllers), "transceivers": list(transceivers)}
    return {"format": "anytime-problem/1", "periods": 1} | tables | fields


def problem(controllers=(), transceivers=(), **fields):
    return anytime.load(data(controllers, transceivers, **fields))


def random_priorities(rng, criteria=DEFAULT_PRIORITIES):
    levels = []
    for criterion in rng.sample(criteria, rng.choice([2, 5, *[len(criteria)] * 3])):
        if levels and rng.random() < 0.2:
            levels[-1].append(criterion)
        else:
            levels.append([criterion])
    return levels


def random_problem(seed):
    """Every feature of the model, and often a network that breaks the rules today."""
    rng = Random(seed)
    periods = rng.randint(1, 5)
    releases = rng.choice([[1, 2, 3], ["R9", "R10", "R11"], ["2.9", "2.10", 3]])

    def per_period(draw):
        return [draw() for _ in range(periods)] if rng.random() < 0.3 else draw()

    def service():
        first = rng.choice([0, 0, rng.randint(0, periods + 1)])
        return {"first_period": first, "last_period": max(first, 1) + rng.randint(0, 3) if rng.random() < 0.2 else None}

    def hardware(name):
        capacity, release = Decimal(rng.randint(0, 160)) / 10, rng.randint(0, 1)
        steps = [
            {"release": releases[rng.choice([n, n, n, 0])], "capacity": max(capacity + n * rng.randint(-1, 6), 0)}
            for n in range(release + 1, rng.randint(1, 3))
        ]
        fields = {"provider": rng.choice("PPPQ"), "safety_margin": rng.choice([1, 0.9, 0.5]), "upgrades": steps}
        return {"id": name, "release": releases[release], "capacity": capacity} | fields

    names = rng.sample(["c1", "c2", "c3", "c4", "new-1"], rng.randint(0, 5))
    transceivers = [
        {
            "id": f"t{n}",
            "site": f"s{rng.randrange(5)}",
            "provider": rng.choice("PPPQ"),
            "release": per_period(lambda: releases[rng.choice([0, 0, 0, 0, 1, 2])]),
            "load": per_period(lambda: Decimal(rng.randint(0, 50)) / 10),
            "controller": rng.choice([None, None, *names]),
            "pinned": rng.random() < 0.15,
        }
        | service()
        for n in range(rng.randint(0, 18))
    ]
    return problem(
        [hardware(name) | {"area": rng.choice("AABC")} | service() for name in names],
        transceivers,
        periods=periods,
        priorities=random_priorities(rng),
        sites=[{"id": f"s{n}", "area": rng.choice("AAB"), "safe": rng.random() < 0.4} for n in range(5)],
        catalog=[hardware(f"m{n}") | {"lead_time": rng.randint(0, 2)} for n in range(rng.randint(0, 2))],
        max_reconnections=per_period(lambda: rng.choice([None, 0, 1, 3])),
        max_upgrades=per_period(lambda: rng.choice([None, 0, 1, 1])),
    )


def tiny_problem(seed):
    """Two periods and four choices of a controller: few enough to try every plan."""
    rng = Random(seed)

    def load():
        return [rng.randint(1, 6), rng.randint(1, 7)]

    def details():
        return {"site": rng.choice(["unsafe", "unsafe", "far"]), "release": rng.choice([1, 1, 1, 2])}

    return problem(
        [
            ctr("c1", rng.randint(3, 9), rng.randint(8, 14), safety_margin=0.7),
            ctr("c2", rng.randint(3, 9), rng.randint(8, 14), area=rng.choice("AB"), last_period=rng.choice([1, 2, 2])),
        ],
        [
            trx("t1", load(), rng.choice([None, "c1", "c1", "c2"]), pinned=rng.random() < 0.2, **details()),
            trx("t2", load(), first_period=2, **details()),
            trx("t3", load(), rng.choice([None, "c1"]), **rng.choice([{"first_period": 2}, {"last_period": 1}])),
        ],
        periods=2,
        priorities=random_priorities(rng),
        catalog=[model("m", rng.randint(4, 9), release=2, lead_time=rng.randint(0, 2), safety_margin=0.8)],
        max_reconnections=rng.choice([None, 0, 1]),
        max_upgrades=rng.choice([None, 0, 1]),
    )


DEGENERATE = {
    "empty": (data(sites=[]), [0, 0]),
    "no transceivers": (data([ctr("c", 5, 9)], periods=2), [0, 0]),
    "no controllers": (data([], [trx("t", 1)], periods=2), [0, 2]),
    "nothing fits": (data([ctr("c", 5, 6)], [trx("t", 7)], catalog=[model("m", 6)]), [0, 1]),
    "all pinned": (
        data([ctr("c", 5), ctr("d", 9)], [trx("t", 3, "c", pinned=True), trx("u", 3, "c", pinned=True)]),
        [1, 0],
    ),
    "limits of zero": (
        data([ctr("c", 5, 9), ctr("d", 9)], [trx("t", 6, "c")], max_reconnections=0, max_upgrades=0),
        [1, 0],
    ),
    "nothing weighs or holds anything": (data([ctr("c", 0)], [trx("t", 0), trx("u", 0, release=2)]), [0, 1]),
    "all beyond the horizon": (data([ctr("c", 1, first_period=9)], [trx("t", 1, first_period=9)]), [0, 0]),
    "too precise for 64 bits": (
        data([ctr("c", 10**17)], [trx("t", Decimal("1e-30")), trx("u", 10**17), trx("v", 5)]),
        [0, 1],
    ),
}


def plan(*changes, buy=(), upgrade=()):
    """Each change is a transceiver, a period and a controller; each purchase an id, a model, an area and a period."""
    return Plan([Purchase(*p) for p in buy], [Upgrade(*u) for u in upgrade], [Connection(*c) for c in changes])
