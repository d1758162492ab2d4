"""The made-up network in a template, which shows each kind of row."""

from anytime.io.validation import read_problem
from anytime.model.problem import Problem


def example(periods: int) -> Problem:
    def hardware(name: str, release: int, capacity: int, **fields: object) -> dict[str, object]:
        step = {"release": release + 1, "capacity": capacity + 10}
        usual = {"provider": "Acme", "release": release, "capacity": capacity, "safety_margin": 0.9, "upgrades": [step]}
        return {"id": name} | usual | fields

    def transceiver(name: str, site: str, load: object, **fields: object) -> dict[str, object]:
        return {"id": name, "site": site, "provider": "Acme", "release": 1, "load": load} | fields

    def growing(first: int, last: int) -> list[int]:
        return [first + (last - first) * period // max(periods - 1, 1) for period in range(periods)]

    data = {
        "format": Problem.__struct_config__.tag,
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
            transceiver("T1", "Station", growing(9, 14), controller="C1"),
            transceiver("T2", "Station", 7.5, controller="C2"),
            transceiver("T3", "Hospital", 4, controller="C1", pinned=True),
            transceiver("T4", "Hospital", growing(4, 7), controller="C1"),
            transceiver("T5", "Harbour", growing(12, 17), controller="C3"),
            transceiver("T6", "Harbour", 8, first_period=min(3, periods)),
            transceiver("T7", "Station", 5, first_period=min(2, periods), release=2),
        ],
    }
    return read_problem(data, "template")
