"""The made-up networks in the templates, which show each kind of row."""

from anytime.io.validation import read_problem
from anytime.model.presets import preset
from anytime.model.problem import Problem, ProblemV3
from anytime.model.versions import under


def _balanced(data: dict[str, object]) -> Problem:
    problem = read_problem(data | {"format": ProblemV3.__struct_config__.tag}, "template")
    return under(problem, preset("balanced", problem))


def _growing(first: int, last: int, periods: int) -> list[int]:
    return [first + (last - first) * period // max(periods - 1, 1) for period in range(periods)]


def example(periods: int) -> Problem:
    def hardware(name: str, release: int, capacity: int, **fields: object) -> dict[str, object]:
        step = {"release": release + 1, "capacity": capacity + 10}
        usual = {"provider": "Acme", "release": release, "capacity": capacity, "safety_margin": 0.9, "upgrades": [step]}
        return {"id": name} | usual | fields

    def transceiver(name: str, site: str, load: object, **fields: object) -> dict[str, object]:
        return {"id": name, "site": site, "provider": "Acme", "release": 1, "load": load} | fields

    data: dict[str, object] = {
        "name": "Example network",
        "periods": periods,
        "max_reconnections": 10,
        "sites": [
            {"id": "Station", "area": "North"},
            {"id": "Hospital", "area": "North", "safe": False},
            {"id": "Harbour", "area": "South"},
        ],
        "controllers": [
            hardware("C1", 1, 20, area="North"),
            hardware("C2", 1, 20, area="North"),
            hardware("C3", 2, 20, area="South", upgrades=[]),
        ],
        "catalog": [hardware("Acme 30", 2, 30, lead_time=min(1, periods - 1))],
        "transceivers": [
            transceiver("T1", "Station", _growing(9, 14, periods), controller="C1"),
            transceiver("T2", "Station", 7.5, controller="C2"),
            transceiver("T3", "Hospital", 4, controller="C1", pinned=True),
            transceiver("T4", "Hospital", _growing(4, 7, periods), controller="C1"),
            transceiver("T5", "Harbour", _growing(12, 17, periods), controller="C3"),
            transceiver("T6", "Harbour", 8, first_period=min(3, periods)),
            transceiver("T7", "Station", 5, first_period=min(2, periods), release=2),
        ],
        "rules": [{"rule": "never", "sites": ["Hospital"], "controllers": ["C3"], "note": "It has no line to C3."}],
    }
    return _balanced(data)


def operator_example(periods: int) -> Problem:
    def site(name: str, area: str, lat: float, lon: float, **fields: object) -> dict[str, object]:
        return {"id": name, "area": area, "load": {"sites": 1}, "lat": lat, "lon": lon} | fields

    def hardware(name: str, release: str, trx: int, erlang: int, **fields: object) -> dict[str, object]:
        capacity = {"trx": trx, "erlang": erlang, "sites": 3}
        return {"id": name, "provider": "Acme", "release": release, "capacity": capacity, "safety_margin": 0.9} | fields

    def cell(name: str, trx: int, erlang: object, **fields: object) -> dict[str, object]:
        load = {"trx": trx, "erlang": erlang}
        return {"id": name, "site": name.partition("-")[0], "provider": "Acme", "load": load} | fields

    more_traffic, newer = {"capacity": {"erlang": 60}, "price": 20}, {"release": "17B", "price": 5}
    pairs = [("Station-1", "Hospital-1", 120), ("Station-2", "Harbour-1", 45), ("Harbour-1", "Airport-1", 30)]
    # Each example names something, so one that is left behind is refused, and cannot shape a real network's plan.
    rules = [
        {"rule": "only", "sites": ["Hospital"], "controllers": ["C1", "C2"], "note": "It has lines to these alone."},
        {"rule": "freeze", "sites": ["Station", "Harbour"], "first_period": periods, "note": "No work in the season."},
        {"rule": "no_upgrade", "controllers": ["C2"], "last_period": 1, "note": "Its room is being rebuilt."},
    ]
    data: dict[str, object] = {
        "name": "Example operator",
        "periods": periods,
        "period_names": [f"Q{period % 4 + 1} {2027 + period // 4}" for period in range(periods)],
        "resources": ["trx", "erlang", "sites"],
        "whole_sites": True,
        "max_reconnections": 10,
        "budget": _growing(100, 130, periods),
        "reconnection_price": 2,
        "releases": {"Acme": ["17A", "17B", "18A"]},
        "sites": [
            site("Station", "North", 48.39, -4.48, cluster="Town", link_costs={"South": 3}, extra={"owner": "Rail"}),
            site("Hospital", "North", 48.4, -4.52, safe=False, whole=False, reach=[]),
            site("Harbour", "South", 48.1, -4.33, cluster="Coast", reach=["North"], link_costs={"North": 2}),
            site("Airport", "South", 47.97, -4.17, cluster="Coast", link_costs={"North": 4}),
        ],
        "controllers": [
            hardware("C1", "17A", 16, 40, area="North", running_cost=8, upgrades=[more_traffic], lat=48.41, lon=-4.47),
            hardware("C2", "17A", 16, 40, area="North", running_cost=6, upgrades=[newer], lat=48.43, lon=-4.4),
            hardware("C3", "17B", 12, 30, area="South", running_cost=15, lat=48, lon=-4.1, extra={"room": "B2"}),
        ],
        "catalog": [hardware("Acme 32", "18A", 32, 90, lead_time=min(1, periods - 1), price=90, running_cost=4)],
        "transceivers": [
            cell("Station-1", 4, _growing(12, 20, periods), controller="C1", extra={"band": 900}),
            cell("Station-2", 2, _growing(9, 16, periods), controller="C1", extra={"band": 1800}),
            cell("Hospital-1", 2, 7.5, controller="C1", pinned=True),
            cell("Hospital-2", 2, 5, controller="C2"),
            cell("Harbour-1", 4, _growing(10, 14, periods), controller="C3"),
            cell("Airport-1", 3, 8, first_period=min(2, periods), release="17B"),
        ],
        "neighbours": [{"a": a, "b": b, "handovers": handovers} for a, b, handovers in pairs],
        "rules": rules,
        "pools": [["North", "South"]],
        "baseline": {"connections": [{"transceiver": "Airport-1", "period": min(2, periods), "controller": "C3"}]},
    }
    return _balanced(data)
