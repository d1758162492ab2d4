"""Problems in version 2 for tests, which mix all of its fields at random."""

from decimal import Decimal
from random import Random

import anytime
from anytime.model.criteria import criteria_in
from support.problems import data, plan, random_priorities

FORMAT = "anytime-problem/2"
OPERATOR_PREFERENCES = criteria_in(2)[2:]


def operator_data(controllers=(), transceivers=(), **fields):
    return data(controllers, transceivers, **fields) | {"format": FORMAT}


def operator_problem(controllers=(), transceivers=(), **fields):
    return anytime.load(operator_data(controllers, transceivers, **fields))


def harbour(money=1, **fields):
    """A small network with most that people are shown, and a plan: Hill moves whole, and `old` is switched off."""

    def controller(name, trx, **more):
        return {"id": name, "area": "A", "provider": "P", "capacity": {"trx": trx, "erlang": 20}} | more

    def cell(name, erlang, controller, **more):
        load = {"trx": 2, "erlang": erlang}
        return {"id": name, "site": name[:4], "provider": "P", "load": load, "controller": controller} | more

    given = dict(
        periods=2,
        period_names=["Spring", "Autumn"],
        resources=["trx", "erlang"],
        priorities=["cost", "handover"],
        whole_sites=True,
        budget=[100 * money, None],
        reconnection_price=2 * money,
        catalog=[{"id": "m", "provider": "P", "capacity": {"trx": 8}, "lead_time": 1, "price": 90 * money}],
        sites=[
            {"id": "Hill", "area": "A", "lat": 50, "lon": 1, "extra": {"access": "=key"}},
            {"id": "Port", "area": "A", "lat": 50.1, "lon": 1.2, "link_costs": {"A": money}},
            {"id": "Farm", "area": "A", "lat": 50.2, "lon": 1.1},
        ],
        neighbours=[{"a": "Hill-A", "b": "Port-A", "handovers": 40 * money}],
    )
    network = operator_problem(
        [
            controller("old", 5, running_cost=15 * money, extra={"rack": 7.5}),
            controller("hub", 10, upgrades=[{"capacity": {"erlang": 40}, "price": 20 * money}]),
        ],
        [
            cell("Hill-A", 3, "old", extra={"band": 900}),
            cell("Hill-B", 3, "old", extra={"band": 1800}),
            cell("Port-A", [10, 24], "hub"),
            cell("Farm-A", 1, None, first_period=2),
        ],
        **given | fields,
    )
    moves = ("Hill-A", 2, "hub"), ("Hill-B", 2, "hub"), ("Farm-A", 2, "new")
    return network, plan(*moves, buy=[("new", "m", "A", 2)], upgrade=[("hub", 2)])


def random_operator_problem(seed):
    """Every feature of the model, and often a network that breaks the rules today."""
    rng = Random(seed)
    periods, resources = rng.randint(1, 4), rng.choice([[], ["trx"], ["trx", "erlang", "sites"]])
    labels, money = rng.choice([[1, 2, 3], ["17B", "17A", "x"]]), rng.choice([1, 1, 1000])

    def sometimes(share, **fields):
        return fields if rng.random() < share else {}

    def per_period(draw):
        return [draw() for _ in range(periods)] if rng.random() < 0.3 else draw()

    def by_resource(draw):
        return {resource: draw() for resource in resources if rng.random() < 0.8} if resources else draw()

    def load(most):
        return by_resource(lambda: per_period(lambda: Decimal(rng.randint(0, most)) / 10))

    def capacity(least):
        return by_resource(lambda: Decimal(rng.randint(least, 180)) / 10)

    def price(most):
        return rng.randint(0, most) * money

    def service():
        first = rng.choice([0, 0, rng.randint(0, periods + 1)])
        return {"first_period": first} | sometimes(0.2, last_period=max(first, 1) + rng.randint(0, 2))

    def hardware(name):
        steps = [
            sometimes(0.7, release=labels[n]) | sometimes(0.8, capacity=capacity(90)) | {"price": price(8)}
            for n in range(1, rng.randint(1, 3))
        ]
        fields = {"provider": rng.choice("PPPPQ"), "safety_margin": rng.choice([1, 0.9, 0.5]), "upgrades": steps}
        fields |= sometimes(0.8, release=rng.choice(labels[:2])) | sometimes(0.6, running_cost=price(6))
        return {"id": name, "capacity": capacity(20)} | fields

    names = rng.sample(["c1", "c2", "c3", "c4", "new-1"], rng.randint(0, 5))
    controllers = [hardware(name) | {"area": rng.choice("AABC")} | service() for name in names]
    sites = [{"id": f"s{n}", "area": rng.choice("AAB")} for n in range(6)]
    areas, whole_sites = sorted({each["area"] for each in controllers + sites}), rng.random() < 0.6
    for site in sites:
        site |= sometimes(0.4, whole=not whole_sites) | sometimes(0.5, load=load(15))
        site |= sometimes(0.3, reach=rng.sample(areas, rng.randint(0, 1)))
        site |= sometimes(0.5, link_costs={area: price(3) for area in areas if rng.random() < 0.7})
        site["safe"] = site.get("whole", whole_sites) or rng.random() < 0.5
    alike = {site["id"]: {"controller": rng.choice([None, *names]), "provider": "P"} | service() for site in sites}
    transceivers = []
    for n in range(rng.randint(0, 16)):
        site = f"s{rng.randrange(6)}"
        own = {"controller": rng.choice([None, None, *names]), "provider": rng.choice("PPPQ")} | service()
        fields = {"id": f"t{n}", "site": site, "load": load(45), "pinned": rng.random() < 0.1}
        fields |= sometimes(0.6, release=per_period(lambda: labels[rng.choice([0, 0, 0, 0, 1, 2])]))
        transceivers.append(fields | (alike[site] if rng.random() < 0.6 else own))
    pairs = [rng.sample(transceivers, 2) for _ in range(len(transceivers) * 2 if len(transceivers) > 1 else 0)]
    return operator_problem(
        controllers,
        transceivers,
        periods=periods,
        priorities=random_priorities(rng, OPERATOR_PREFERENCES),
        sites=sites,
        whole_sites=whole_sites,
        catalog=[
            hardware(f"m{n}") | {"lead_time": rng.randint(0, 1), "price": price(20)} for n in range(rng.randint(0, 2))
        ],
        neighbours=[{"a": a["id"], "b": b["id"], "handovers": rng.randint(1, 9) * money} for a, b in pairs],
        max_reconnections=per_period(lambda: rng.choice([None, None, 0, 1, 3])),
        max_upgrades=per_period(lambda: rng.choice([None, 0, 1, 1])),
        budget=per_period(lambda: rng.choice([None, price(25)])),
        reconnection_price=price(3),
        **({"resources": resources} if resources else {}),
        **({"releases": {"P": labels, "Q": labels}} if labels[0] != 1 else {}),
    )


def tiny_operator_problem(seed):
    """Two periods and four choices of a controller: few enough to try every plan."""
    rng = Random(seed)

    def load():
        return {"trx": [rng.randint(1, 5), rng.randint(1, 6)], "erlang": rng.randint(0, 5)}

    def hardware(name, **fields):
        capacity = {"trx": rng.randint(4, 10)} | rng.choice([{}, {"erlang": rng.randint(4, 10)}])
        return {"id": name, "provider": "P", "capacity": capacity, "running_cost": rng.choice([0, 2, 7])} | fields

    def step():
        return [
            {"capacity": {"trx": rng.randint(9, 15)}, "price": rng.randint(0, 6)} | rng.choice([{}, {"release": 2}])
        ]

    def site(name, area):
        whole, reach = rng.random() < 0.6, rng.choice([None, None, []])
        fields = {"whole": whole, "safe": whole or rng.random() < 0.5, "load": {"trx": rng.randint(0, 2)}}
        return {
            "id": name,
            "area": area,
            "link_costs": {rng.choice("AB"): 3},
            "reach": reach,
        } | fields

    def trx(name, controller, **fields):
        details = {"site": rng.choice(["near", "near", "far"]), "release": rng.choice([None, None, 1, 2])}
        return {"id": name, "provider": "P", "load": load(), "controller": controller} | details | fields

    return operator_problem(
        [
            hardware("c1", area="A", release=1, upgrades=step(), safety_margin=0.7),
            hardware("c2", area=rng.choice("AB"), upgrades=step(), last_period=rng.choice([1, 2, 2])),
        ],
        [
            trx("t1", rng.choice([None, "c1", "c1", "c2"]), pinned=rng.random() < 0.2),
            trx("t2", None, first_period=2),
            trx("t3", rng.choice([None, "c1"]), **rng.choice([{"first_period": 2}, {"last_period": 1}])),
        ],
        periods=2,
        resources=["trx", "erlang"],
        sites=[site("near", "A"), site("far", "B")],
        priorities=random_priorities(rng, OPERATOR_PREFERENCES),
        catalog=[hardware("m", release=2, lead_time=rng.randint(0, 1), price=rng.randint(0, 9), safety_margin=0.8)],
        neighbours=[{"a": "t1", "b": other, "handovers": rng.randint(1, 9)} for other in ("t2", "t3")],
        max_reconnections=rng.choice([None, None, 0, 1]),
        max_upgrades=rng.choice([None, None, 0, 1]),
        budget=rng.choice([None, 6, [12, 2]]),
        reconnection_price=rng.randint(0, 3),
    )
