"""The sheets of a problem and their columns, for the readers, the writers and the template alike."""

from typing import Literal, NamedTuple

from anytime.io.tables.cells import Kind

FORMATS = {1: "anytime-sheets/1", 2: "anytime-sheets/2", 3: "anytime-sheets/3"}
TO_VERSION = {version: f'give the setting format the value "{name}"' for version, name in FORMATS.items()}
LEFT_OUT = "not used"  # A resource that is left out on purpose. Exports have n/a where a figure is not known.

Heading = tuple[str, int]  # A column's name, and its period or step. That is 0 for a column that stands alone.


class Column(NamedTuple):
    name: str
    kind: Kind
    comment: str
    required: bool = False
    aliases: tuple[str, ...] = ()
    numbered: str = ""  # The title of each of a series of such columns, with {} for its number.
    since: int = 1  # The version that brought it.
    by: Literal["", "resource", "area", "name"] = ""  # What its field is an object by. Each key has its own column.
    of: str = ""  # In the column for one key, the name without the key.
    key: str | None = None

    @property
    def in_step(self) -> bool:
        return self.name.startswith("upgrade ")

    @property
    def continues(self) -> bool:
        """Whether it is a list that goes on in its numbered columns, if it is too long for a cell."""
        return self.kind == "texts" and bool(self.numbered)

    @property
    def field(self) -> str:
        """Its name in a record, or in an upgrade step."""
        return (self.of or self.name).removeprefix("upgrade ")


class Table(NamedTuple):
    name: str
    comment: str
    columns: tuple[Column, ...]
    required: bool = False
    since: int = 1
    version: int = max(FORMATS)
    resources: tuple[str, ...] = ()
    period_names: tuple[tuple[str, int], ...] = ()  # Each name that stands for one period, with its number.

    def in_version(self, version: int) -> "Table":
        columns = [column for column in self.columns if column.since <= version]
        if version > 1:
            columns = [_optional(column) for column in columns]
        return self._replace(columns=tuple(columns), version=version)

    def needs_key(self, column: Column) -> bool:
        """Whether it stands only for the columns of its keys."""
        return column.key is None and bool(self.resources if column.by == "resource" else column.by)

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def title(self, heading: Heading) -> str:
        name, number = heading
        return self.column(name).numbered.format(number) if number else name


def _optional(column: Column) -> Column:
    """Version 2 needs no release, and an upgrade gives only what it changes."""
    if column.name in ("upgrade release", "upgrade capacity"):
        return column._replace(comment=f"{column.comment.removesuffix(' Empty if none.')} Empty if that stays.")
    if column.name != "release":
        return column
    comment = column.comment.replace("are compared", "are compared, unless the sheet releases lists it")
    return column._replace(required=False, comment=f"{comment} Empty if none.")


def _id(noun: str) -> Column:
    return Column("id", "text", f"The {noun}'s name or number. No two rows share one.", True, (noun, f"{noun} id"))


_AREA = Column("area", "text", "Transceivers are best kept on controllers of their own area.", True)
_PROVIDER = Column("provider", "text", "A transceiver needs a controller of its own provider.", True, ("vendor",))
_HARDWARE = (
    _PROVIDER,
    Column("release", "release", "Its software: 2, R10 or 2.10. Only the numbers in it are compared.", True),
    Column("capacity", "amount", "The most load that it can carry.", True, by="resource"),
    Column(
        "safety_margin",
        "share",
        "The share of its capacity to stay within, as 0.9 or 90%. Empty is 100%.",
        aliases=("margin",),
    ),
    Column("running_cost", "count", "What it costs in each period, until it is emptied and switched off.", since=2),
)
_STEP = (
    Column("upgrade release", "release", "Its release after this step. Empty if none.", numbered="upgrade {} release"),
    Column(
        "upgrade capacity",
        "amount",
        "Its whole capacity after this step.",
        numbered="upgrade {} capacity",
        by="resource",
    ),
    Column("upgrade price", "count", "What this step costs.", numbered="upgrade {} price", since=2),
)
_POSITION = (
    Column("lat", "degrees", "Its latitude in degrees, for the map.", aliases=("latitude",), since=2),
    Column("lon", "degrees", "Its longitude in degrees, for the map.", aliases=("longitude", "long", "lng"), since=2),
)
_EXTRA = Column(
    "extra", "own", 'Your own column, kept for the work orders. Add any, as "extra NAME".', since=2, by="name"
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
        Column(
            "whole",
            "flag",
            "Yes if its transceivers stay together. Empty follows whole_sites.",
            aliases=("whole site",),
            since=2,
        ),
        Column(
            "reach", "texts", "The other areas that it may use, with commas between, or none. Empty is all.", since=2
        ),
        Column(
            "load",
            "amount",
            "What the site itself takes on each controller that it uses. Empty is 0.",
            numbered="load {}",
            since=2,
            by="resource",
        ),
        Column(
            "link_costs",
            "count",
            "Paid in each period, for each controller that it uses in this area.",
            since=2,
            by="area",
        ),
        Column(
            "cluster", "text", "A name shared by sites that belong on one controller, as in a location area.", since=3
        ),
        *_POSITION,
        _EXTRA,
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
        *_STEP,
        *_POSITION,
        _EXTRA,
    ),
)
CATALOG = Table(
    "catalog",
    "The models of controller that can be bought, one a row.",
    (
        _id("model"),
        *_HARDWARE,
        Column("lead_time", "count", "The periods from an order to service. Empty is 0."),
        Column("price", "count", "What it costs to buy.", since=2),
        *_STEP,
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
        Column("load", "amount", "Its load, in the unit of the capacities.", True, numbered="load {}", by="resource"),
        _EXTRA,
    ),
    required=True,
)
NEIGHBOURS = Table(
    "neighbours",
    "Pairs of transceivers that hand calls over, one a row. They are best kept on one controller.",
    (
        Column("a", "text", "The id of a transceiver.", True, ("from", "source", "transceiver a")),
        Column("b", "text", "The id of its neighbour.", True, ("to", "target", "transceiver b")),
        Column("handovers", "count", "How many in a period. Empty is 1. Rows for the same pair add up."),
    ),
    since=2,
)
RELEASES = Table(
    "releases",
    "The order of a provider's releases, where their numbers do not give it. One provider a row.",
    (
        _PROVIDER._replace(comment="As the other sheets spell it."),
        Column("releases", "releases", "All of them, oldest first, with commas between.", True, ("release", "labels")),
    ),
    since=2,
)


def _list(name: str, comment: str, *aliases: str) -> Column:
    return Column(name, "texts", comment, aliases=aliases, numbered=f"{name} {{}}")


RULES = Table(
    "rules",
    "Your standing rules, one a row. A list has commas between its names. A period is its number or its name.",
    (
        Column("rule", "text", "only, never, freeze, buy, upgrade, no_buy or no_upgrade.", True, ("kind", "type")),
        _list("sites", "For only: those that it ties. For never and freeze, empty is all.", "site"),
        _list("controllers", "The only ones for those sites, or those never to use. For no_upgrade, empty is all."),
        _list("models", "For no_buy. Empty is all."),
        _list("areas", "For no_buy. Empty is all."),
        Column("first_period", "count", "From when it holds. Empty is from the start.", aliases=("from",)),
        Column("last_period", "count", "Until when it holds. Empty is to the end.", aliases=("to", "until")),
        Column("period", "count", "For buy and upgrade: when it enters service. Other rules then hold in it alone."),
        Column("id", "text", "For buy: the new controller's name, which other rules may use."),
        Column("model", "text", "For buy: the id of a model in the catalog."),
        Column("area", "text", "For buy: where it will stand."),
        Column("controller", "text", "For upgrade: the one that takes its next step."),
        Column(
            "note",
            "text",
            "Why. It is quoted where the rule shapes a plan.",
            aliases=("notes", "comment", "remarks", "reason"),
        ),
    ),
    since=3,
)
POOLS = Table(
    "pools",
    "Areas whose controllers stand in for each other when one fails. Any other area is a pool of its own.",
    (
        Column("pool", "text", "Any name. Rows with the same name are one pool.", True, ("name", "id")),
        Column("areas", "texts", "Its areas, with commas between.", True, ("area",)),
    ),
    since=3,
)
BASELINE = Table(
    "baseline",
    "An approved plan, one action a row. Rank deviation in the priorities to stay close to it.",
    (
        Column("action", "text", "buy, upgrade, connect or disconnect.", True),
        Column("period", "count", "When it takes effect, by number or name."),
        Column("controller", "text", "The one that is bought, upgraded or connected to."),
        Column("transceiver", "text", "For connect and disconnect."),
        Column("previous", "text", "The controller that the transceiver leaves. It may be empty."),
        Column("model", "text", "For buy."),
        Column("area", "text", "For buy."),
        Column("order_period", "count", "For buy: when it is ordered. It may be empty."),
    ),
    since=3,
)
TABLES = (SETTINGS, SITES, CONTROLLERS, CATALOG, TRANSCEIVERS, NEIGHBOURS, RELEASES, RULES, POOLS, BASELINE)


def tables_in(version: int) -> list[Table]:
    """The settings come first."""
    return [table.in_version(version) for table in TABLES if table.since <= version]


# The rows of the settings sheet. Those that are `numbered` may have a value for each period.
SETTING_ROWS = (
    Column("format", "text", "The version of this layout. Leave it as it is."),
    Column("name", "text", "A title for the network."),
    Column("periods", "count", "How many periods to plan. A forecast has a column for each.", True),
    Column("period_names", "text", "A name for each period, such as Q1 2027.", numbered="period {}", since=2),
    Column(
        "resources",
        "texts",
        "What a controller can run out of. Each has its own columns of load and capacity.",
        since=2,
    ),
    Column("priorities", "text", "Most important first, with > between levels and + within one."),
    Column("whole_sites", "flag", "Yes if a site's transceivers stay on one controller, and move as one.", since=2),
    Column("max_reconnections", "count", "The most in one period. Empty for no limit.", numbered="period {}"),
    Column("max_upgrades", "count", "The most in one period. Empty for no limit.", numbered="period {}"),
    Column(
        "budget",
        "count",
        "For one period's orders, upgrades and reconnections. Empty for no limit.",
        numbered="period {}",
        since=2,
    ),
    Column(
        "reconnection_price",
        "count",
        "What one reconnection costs. All money is in whole numbers of one unit.",
        since=2,
    ),
    Column("decimal_mark", "text", "Point or comma. It is needed only if 1,234 or 1.234 could mean two things."),
)
