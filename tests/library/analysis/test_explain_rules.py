"""Explanations of plans for problems in version 3."""

import pytest
from msgspec.structs import replace

import anytime
from anytime.analysis.explaining.differences import differences
from anytime.analysis.explaining.grouping import grouped
from anytime.model.level import Level
from support.problems import ctr, model, plan, trx
from support.programs import command
from support.ruled_problems import ruled_problem

SITES = [{"id": name, "area": "A"} for name in ("sa", "sb", "sx")]
CLUSTER = [site | {"cluster": "LAC"} for site in SITES]
BOUGHT = {"id": "n", "model": "m", "area": "A", "period": 1}
N1, N2 = [("n", "m", "A", 1)], [("n", "m", "A", 2)]
ROWS = [{"a": "a", "b": "b", "handovers": 1000}]


def network(controllers, transceivers, *rules, **fields):
    """Each transceiver has a site of its own, and each rule a note."""
    cells = [t | {"site": f"s{t['id']}"} for t in transceivers]
    return ruled_problem(
        controllers, cells, **{"sites": SITES, "rules": [r | {"note": "Why."} for r in rules]} | fields
    )


def cited(kind, number=1):
    return f'ule {number} ({kind}: "Why.")'


def pair(**fields):
    return network([ctr("c", 9), ctr("d", 9)], [trx("a", 1, "c"), trx("b", 1, "d")], **fields)


def crowded(*rules, **fields):
    """`b` fits only after an upgrade or a purchase."""
    return network([ctr("c", 5, 9)], [trx("a", 5, "c"), trx("b", 4)], *rules, catalog=[model("m", 9)], **fields)


def growing(*rules, **fields):
    """`c` is too small from period 2."""
    cells = [trx("a", [1, 4], "c"), trx("b", 3, "c")]
    return network([ctr("c", 5, 9), ctr("d", 4)], cells, *rules, periods=2, catalog=[model("m", 9)], **fields)


# A problem, a plan, the kind and id of a reason, phrases that it must have, and phrases that it must not.
CASES = {
    "a demanded purchase": (
        network([], [], {"rule": "buy"} | BOUGHT, catalog=[model("m", 9)]),
        plan(buy=N1),
        "purchase n",
        [f"{cited('buy')} demands it", "Nothing is ever connected"],
        ["could do without"],
    ),
    "a demanded upgrade": (
        network([ctr("c", 5, 9)], [], {"rule": "upgrade", "controller": "c", "period": 1}),
        plan(upgrade=[("c", 1)]),
        "upgrade c",
        [f"{cited('upgrade')} demands it"],
        ["could do without"],
    ),
    "a purchase for a site that is kept off": (
        network([ctr("c", 9)], [trx("a", 1)], {"rule": "never", "controllers": ["c"]}, catalog=[model("m", 9)]),
        plan(("a", 1, "n"), buy=N1),
        "purchase n",
        [f"{cited('never')} keeps site sa off c in period 1"],
        ["in pieces"],
    ),
    "a purchase in place of a forbidden upgrade": (
        crowded({"rule": "no_upgrade"}),
        plan(("b", 1, "n"), buy=N1),
        "purchase n",
        [f"stands in for upgrading c: r{cited('no_upgrade')} forbids an upgrade"],
    ),
    "an upgrade in place of a forbidden purchase": (
        crowded({"rule": "no_buy"}),
        plan(("b", 1, "c"), upgrade=[("c", 1)]),
        "upgrade c",
        [f"{cited('no_buy')} forbids a new order of m that would arrive in A by period 1"],
    ),
    "an order before a ban": (
        growing({"rule": "no_buy", "first_period": 2}),
        plan(("a", 2, "n"), buy=N1),
        "purchase n",
        [f"ordered early because r{cited('no_buy')} forbids such an order in period 2"],
    ),
    "an order after a ban": (
        growing({"rule": "no_buy", "last_period": 1}),
        plan(("a", 2, "n"), buy=N2),
        "purchase n",
        [f"could not come in period 1: r{cited('no_buy')} forbids that"],
    ),
    "a purchase in another area": (
        network([ctr("c", 0, area="B")], [trx("a", 1)], {"rule": "no_buy", "areas": ["A"]}, catalog=[model("m", 9)]),
        plan(("a", 1, "n"), buy=[("n", "m", "B", 1)]),
        "purchase n",
        [f"{cited('no_buy')} forbids a new order of m that would arrive in A"],
    ),
    "an upgrade before a freeze": (
        growing({"rule": "freeze", "first_period": 2}),
        plan(upgrade=[("c", 1)]),
        "upgrade c",
        [f"early because r{cited('freeze')} forbids an upgrade in period 2"],
    ),
    "an upgrade for a frozen site": (
        growing({"rule": "freeze", "sites": ["sa", "sb"]}),
        plan(upgrade=[("c", 2)]),
        "upgrade c",
        [f"{cited('freeze')} forbids moving sites sa and sb in periods 1 and 2"],
    ),
    "a move before a freeze, in place of a forbidden upgrade": (
        growing({"rule": "freeze", "sites": ["sb"], "first_period": 2}, {"rule": "no_upgrade"}),
        plan(("b", 1, "d")),
        "reconnection b",
        [
            f"early because r{cited('freeze')} forbids a move in period 2",
            f"{cited('no_upgrade', 2)} forbids upgrading c",
        ],
    ),
    "a move after a freeze": (
        growing({"rule": "freeze", "last_period": 1}),
        plan(("b", 2, "d")),
        "reconnection b",
        [f"could not come in period 1: r{cited('freeze')} forbids that"],
    ),
    "a move that a rule demands, and to where": (
        network(
            [ctr(name, 9) for name in "cde"],
            [trx("a", 1, "c")],
            {"rule": "only", "sites": ["sa"], "controllers": ["e"]},
        ),
        plan(("a", 1, "e")),
        "reconnection a",
        [f"cannot be on c in period 1: r{cited('only')} forbids it", f"{cited('only')} keeps site sa off d"],
    ),
    "unserved for want of hardware": (
        crowded({"rule": "no_buy"}, {"rule": "no_upgrade"}),
        plan(),
        "unserved b",
        [f"{cited('no_upgrade', 2)} forbids upgrading c", f"It breaks r{cited('no_buy')}."],
        ["No plan"],
    ),
    "unserved in a freeze": (
        network([ctr("c", 9)], [trx("a", 1)], {"rule": "freeze", "last_period": 1}, periods=2),
        plan(),
        "unserved a",
        [
            f"No plan can serve it in period 1: r{cited('freeze')} keeps it",
            f"from period 1. It breaks r{cited('freeze')}. Connect it to c from period 2.",
        ],
    ),
    "kept off the room that there is": (
        network(
            [ctr("c", 9), ctr("d", 5)],
            [trx("a", 1), trx("b", 5, "d")],
            {"rule": "never", "sites": ["sa"], "controllers": ["c"]},
        ),
        plan(),
        "unserved a",
        [f"{cited('never')} keeps site sa off c", "the most is 0, on d", "Move b from d to c"],
        ["c has room"],
    ),
    "dropped in a freeze": (
        growing({"rule": "freeze", "first_period": 2}),
        plan(("a", 2, None)),
        "dropped a",
        [f"d has room for it in period 2, but r{cited('freeze')} forbids connecting it"],
    ),
    "a purchase for headroom": (
        network(
            [ctr("c", 10, safety_margin=0.8)],
            [trx("a", 5, "c"), trx("b", 4)],
            catalog=[model("m", 9)],
            priorities=["overload"],
        ),
        plan(("b", 1, "n"), buy=N1),
        "purchase n",
        ["It adds headroom", "a load of 9, and without it would hold 8 within their safety margins"],
        ["not needed"],
    ),
    "a purchase beside a controller that is switched off": (
        network(
            [ctr("c", 10, safety_margin=0.4), ctr("d", 10, safety_margin=0.4, running_cost=1)],
            [trx("a", 4, "c"), trx("b", 5, "d")],
            catalog=[model("m", 9)],
            priorities=["overload"],
        ),
        plan(("b", 1, "n"), buy=N1),
        "purchase n",
        ["safety margins. That counts d, which the plan switches off.", "together. That counts d"],
    ),
    "a purchase for a failure": (
        network([ctr("c", 9)], [trx("a", 5, "c"), trx("b", 1)], catalog=[model("m", 9)], priorities=["exposure"]),
        plan(("b", 1, "n"), buy=N1),
        "purchase n",
        ["covers for a failure in period 1", "the load of c"],
    ),
    "a purchase for a whole cluster": (
        network(
            [ctr("c", 5), ctr("d", 5)],
            [trx("a", 4), trx("b", 4)],
            sites=CLUSTER,
            catalog=[model("m", 9)],
            priorities=["split"],
        ),
        plan(("a", 1, "n"), ("b", 1, "n"), buy=N1),
        "purchase n",
        ["It keeps cluster LAC whole"],
    ),
    "an idle purchase that is approved": (
        network([], [], catalog=[model("m", 9)], baseline={"purchases": [BOUGHT]}, priorities=["deviation"]),
        plan(buy=N1),
        "purchase n",
        ["The baseline has this purchase"],
        ["could do without"],
    ),
    "an upgrade that leaves some overload": (
        network([ctr("c", 10, 12, safety_margin=0.5)], [trx("a", 9, "c")], priorities=["overload"]),
        plan(upgrade=[("c", 1)]),
        "upgrade c",
        ["saves 15 points of overload"],
        ["could do without"],
    ),
    "an upgrade for a failure": (
        network([ctr("c", 5, 9), ctr("d", 9)], [trx("a", 1, "c"), trx("b", 6, "d")], priorities=["exposure"]),
        plan(upgrade=[("c", 1)]),
        "upgrade c",
        ["covers for a failure", "the load of d"],
    ),
    "a move for a cluster and an island": (
        pair(sites=CLUSTER, neighbours=ROWS, priorities=["split", "island"]),
        plan(("a", 1, "d")),
        "reconnection a",
        ["It joins cluster LAC on d", "sa and sb would share a controller with no neighbour"],
    ),
    "a saving within the goal": (
        pair(neighbours=ROWS, priorities=[{"count": {"handover": 2}, "goal": 2000}]),
        plan(("a", 1, "d")),
        "reconnection a",
        ["no gain, as 2*handover meets its goal of 2,000 either way", "It could stay on c"],
    ),
    "a saving that meets the plan's own goal": (
        pair(neighbours=ROWS, priorities=[{"count": "handover", "goal": 5000}]),
        replace(plan(("a", 1, "d")), priorities=[Level("handover", 999)]),
        "reconnection a",
        ["saves 1,000 handovers"],
        ["no gain", "could stay"],
    ),
    "two sites that move together": (
        network([ctr("c", 9), ctr("d", 9)], [trx("a", 1, "c"), trx("b", 1, "c")], neighbours=ROWS),
        plan(("a", 1, "d"), ("b", 1, "d")),
        "reconnection a",
        ["It goes with others that leave c for d"],
        ["saves", "1,000"],
    ),
    "a site that leads the way": (
        network([ctr("c", 9), ctr("d", 9)], [trx("a", 1, "c"), trx("b", 1, "c")], neighbours=ROWS, periods=3),
        plan(("a", 1, "d"), ("b", 2, "d")),
        "reconnection a",
        [],
        ["saves"],
    ),
    "an approved move that a rule puts off": (
        growing(
            {"rule": "freeze", "last_period": 1},
            baseline={"connections": [{"transceiver": "b", "period": 1, "controller": "d"}]},
        ),
        plan(("b", 2, "d")),
        "departure b",
        ["connect to d in period 2, and do not connect to d in period 1", f"{cited('freeze')} forbids connecting it"],
    ),
    "a departure for headroom": (
        network(
            [ctr("c", 10, safety_margin=0.8), ctr("d", 10)],
            [trx("a", 5, "c"), trx("b", 4)],
            baseline={"connections": [{"transceiver": "b", "period": 1, "controller": "c"}]},
        ),
        plan(("b", 1, "d")),
        "departure b",
        ["As planned, c would be over its safety margin with it in period 1."],
    ),
    "a departure from an upgrade that is not needed": (
        network(
            [ctr("c", 10, upgrades=[{"release": 1, "capacity": 20}])],
            [trx("a", 5, "c")],
            baseline={"upgrades": [{"controller": "c", "period": 1}]},
        ),
        plan(),
        "departure c",
        ["Every connection of this plan is valid without it."],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reason_on_a_case_whose_cause_is_known(name):
    problem, given, subject, wanted, *unwanted = CASES[name]
    (reason,) = (reason for reason in anytime.explain(problem, given) if f"{reason.kind} {reason.id}" == subject)
    text = " ".join([reason.action, *reason.proven, *reason.likely, *reason.remedies])
    assert [phrase for phrase in wanted if phrase not in text] == [], text
    assert [phrase for phrases in unwanted for phrase in phrases if phrase in text] == [], text


def test_a_note_is_not_cut_in_two():
    never = {"rule": "never", "controllers": ["c"], "note": "It is old. That is all."}
    problem = network([ctr("c", 9), ctr("d", 9)], [trx("a", 1, "c"), trx("b", 1, "c"), trx("x", 1, "c")], rules=[never])
    reasons = anytime.explain(problem, plan(("a", 1, "d"), ("b", 1, "d"), ("x", 1, "d")))
    reasons[0].proven.append("More.")
    assert any(never["note"] in text for alike in grouped(reasons) for _, text in alike.statements)


def test_a_demanded_purchase_is_paired_with_itself():
    problem = network([], [trx("a", 1)], {"rule": "buy"} | BOUGHT, catalog=[model("m", 9)])
    one, other = plan(("a", 1, "n"), buy=N1), plan(("a", 1, "o"), buy=[*N1, ("o", "m", "A", 1)])
    assert [d.id for d in differences(problem, one, other) if d.kind == "purchase"] == ["o of the other plan"]


def test_two_plans_are_compared_under_the_same_goals():
    anytime.save_problem(
        pair(neighbours=ROWS, priorities=[{"count": "handover", "within": 5}, "reconnection"]), "net.json"
    )
    moved = plan(("a", 1, "d"))
    plans = {
        "moved": moved,
        "idle": plan(),
        "lax": replace(plan(), priorities=[Level("handover", 1000), "reconnection"]),
    }
    for name, each in plans.items():
        anytime.save_plan(each, f"{name}.json")
    assert (
        "B is better, on handover within 5%."
        in command("explain", "net.json", "idle.json", "--against=moved.json").stdout
    )
    lines = command("explain", "net.json", "lax.json", "--against=moved.json").stdout.splitlines()
    assert lines[4].split() == ["handover", "up", "to", "1000", "1000", "0"]
    assert {
        "Both are ranked as A is. B was planned with other priorities or goals.",
        "A is better, on reconnection.",
    } <= {*lines}


def test_the_command_finds_an_approved_purchase_that_is_left_out():
    anytime.save_problem(crowded({"rule": "no_buy"}, baseline={"purchases": [BOUGHT]}), "net.json")
    anytime.save_plan(plan(), "plan.json")
    assert command("explain", "net.json", "plan.json", "--id=n").stdout.splitlines() == [
        "Departures from the baseline",
        "  n: do not buy m in A for period 1",
        "    proven: The plan leaves this out of the baseline.",
        '    proven: Rule 1 (no_buy: "Why.") forbids that purchase for period 1.',
    ]
