"""The sheets of a problem and their columns, for the readers, the writers and the template alike."""

from typing import Literal, NamedTuple

FORMAT = "anytime-sheets/1"

Kind = Literal["text", "release", "amount", "share", "count", "flag"]
Heading = tuple[str, int]  # A column's name, and its period or step. That is 0 for a column that stands alone.


class Column(NamedTuple):
    name: str
    kind: Kind
    comment: str
    required: bool = False
    aliases: tuple[str, ...] = ()
    numbered: str = ""  # The title of each of a series of such columns, with {} for its number.


class Table(NamedTuple):
    name: str
    comment: str
    columns: tuple[Column, ...]
    required: bool = False

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def title(self, heading: Heading) -> str:
        name, number = heading
        return self.column(name).numbered.format(number) if number else name


def _id(noun: str) -> Column:
    return Column("id", "text", f"The {noun}'s name or number. No two rows share one.", True, (noun, f"{noun} id"))


_AREA = Column("area", "text", "Transceivers are best kept on controllers of their own area.", True)
_PROVIDER = Column("provider", "text", "A transceiver needs a controller of its own provider.", True, ("vendor",))
_HARDWARE = (
    _PROVIDER,
    Column("release", "release", "Its software: 2, R10 or 2.10. Only the numbers in it are compared.", True),
    Column("capacity", "amount", "The most load that it can carry.", True),
    Column(
        "safety_margin",
        "share",
        "The share of its capacity to stay within, as 0.9 or 90%. Empty is 100%.",
        aliases=("margin",),
    ),
)
STEP = (
    Column("upgrade release", "release", "Its release after this step. Empty if none.", numbered="upgrade {} release"),
    Column("upgrade capacity", "amount", "Its whole capacity after this step.", numbered="upgrade {} capacity"),
)
_LAST_PERIOD = Column("last_period", "count", "If it retires, its last period in service.")

SETTINGS = Table(
    "settings",
    "What holds for the whole network.",
    (
        Column("setting", "text", "Keep these names.", True, ("name", "key", "parameter")),
        Column(
            "value",
            "text",
            "One value. A limit may have one for each period instead.",
            aliases=("period", "p", ""),
            numbered="period {}",
        ),
    ),
    required=True,
)
SITES = Table(
    "sites",
    "The places where transceivers stand, one a row.",
    (
        _id("site"),
        _AREA,
        Column("safe", "flag", "No if its transceivers should be spread over two controllers. Empty is yes."),
    ),
    required=True,
)
CONTROLLERS = Table(
    "controllers",
    "The controllers that you have, or have on order, one a row.",
    (
        _id("controller"),
        _AREA,
        *_HARDWARE,
        Column("first_period", "count", "If it is on order, the period in which it enters service."),
        _LAST_PERIOD,
        *STEP,
    ),
)
CATALOG = Table(
    "catalog",
    "The models of controller that can be bought, one a row.",
    (
        _id("model"),
        *_HARDWARE,
        Column("lead_time", "count", "The periods from an order to service. Empty is 0."),
        *STEP,
    ),
)
TRANSCEIVERS = Table(
    "transceivers",
    "Today's transceivers and those to come, one a row.",
    (
        _id("transceiver"),
        Column("site", "text", "The id of one of the sites.", True, ("site id",)),
        _PROVIDER,
        Column(
            "controller",
            "text",
            "The id of its controller today. Empty if it has none.",
            aliases=("controller id", "current controller", "controller today"),
        ),
        Column("first_period", "count", "If it is still to come, the period in which it arrives."),
        _LAST_PERIOD,
        Column("pinned", "flag", "Yes if it must never change controller. Empty is no."),
        Column("release", "release", "The oldest release that its controller may have.", True, numbered="release {}"),
        Column("load", "amount", "Its load, in the unit of the capacities.", True, numbered="load {}"),
    ),
    required=True,
)
RECORDS = (SITES, CONTROLLERS, CATALOG, TRANSCEIVERS)
TABLES = (SETTINGS, *RECORDS)

# The rows of the settings sheet. Those that are `numbered` may have a value for each period.
SETTING_ROWS = (
    Column("format", "text", "The version of this layout. Leave it as it is."),
    Column("name", "text", "A title for the network."),
    Column("periods", "count", "How many periods to plan. A forecast has a column for each.", True),
    Column("priorities", "text", "Most important first, with > between levels and + within one."),
    Column("max_reconnections", "count", "The most in one period. Empty for no limit.", numbered="period {}"),
    Column("max_upgrades", "count", "The most in one period. Empty for no limit.", numbered="period {}"),
    Column("decimal_mark", "text", "Point or comma. It is needed only if 1,234 or 1.234 could mean two things."),
)
