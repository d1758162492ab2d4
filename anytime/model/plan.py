"""A plan: what to buy, upgrade and connect in each period."""

from msgspec import Struct


class Purchase(Struct, frozen=True, omit_defaults=True):
    """A controller that enters service in `period`, and must be ordered in `order_period`."""

    id: str
    model: str
    area: str
    period: int
    order_period: int | None = None


class Upgrade(Struct, frozen=True):
    controller: str
    period: int


class Connection(Struct, frozen=True, omit_defaults=True):
    """A change of controller; None disconnects. `previous` is the last one it had, if it ever had one."""

    transceiver: str
    period: int
    controller: str | None
    previous: str | None = None


class Plan(Struct, frozen=True, omit_defaults=True, tag_field="format", tag="anytime-plan/1"):
    purchases: list[Purchase]
    upgrades: list[Upgrade]
    connections: list[Connection]
    violations: dict[str, int] | None = None
