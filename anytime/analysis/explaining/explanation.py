"""The reason for one thing in a plan."""

from typing import Literal

from msgspec import Struct, field

Kind = Literal["purchase", "upgrade", "switch_off", "reconnection", "dropped", "unserved", "departure"]

HEADINGS = {
    "purchase": "Purchases",
    "upgrade": "Upgrades",
    "switch_off": "Switch-offs",
    "reconnection": "Reconnections",
    "dropped": "Dropped transceivers",
    "unserved": "Unserved transceivers",
    "departure": "Departures from the baseline",
}


class Explanation(Struct, kw_only=True):
    """`proven` holds facts that arithmetic shows, each within the scope that it states. `likely` holds inferences.

    Each of `remedies` would serve a transceiver, if it were the only change to the plan. It names any limit or
    standing rule that it breaks.
    """

    kind: Kind
    id: str
    period: int
    order_period: int | None = None
    action: str
    proven: list[str] = field(default_factory=list)
    likely: list[str] = field(default_factory=list)
    remedies: list[str] = field(default_factory=list)

    @property
    def subjects(self) -> list[str]:
        """The controller or the transceivers that it is about. With `kind` and `period`, each one finds it."""
        return [self.id]


class SiteMove(Explanation, kw_only=True):
    """The reconnection of a whole site, or its departure from the baseline. It has the site's `id`."""

    transceivers: list[str]

    @property
    def subjects(self) -> list[str]:
        return self.transceivers
