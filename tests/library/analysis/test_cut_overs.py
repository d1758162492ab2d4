"""The order of cut-overs, held to a replay and to a search of every order."""

from collections import Counter
from decimal import Decimal
from functools import cache
from itertools import groupby
from random import Random

import pytest

from anytime.analysis.cut_overs import cut_overs_of, search
from anytime.analysis.explaining.timeline import Timeline
from anytime.model.capacity import load_in
from anytime.model.problem import in_service
from anytime.model.replay import Replay
from support.problems import ctr, model, plan, problem, trx
from support.ruled_problems import ruled_problem


def ordered(network, actions):
    return cut_overs_of(Timeline(Replay(network, actions)))


def moving(capacities, *moves):
    """Each move is a name, a load, and the controllers from and to."""
    controllers = [ctr(name, capacity) for name, capacity in capacities.items()]
    network = problem(controllers, [trx(name, load, source) for name, load, source, _ in moves])
    return ordered(network, plan(*[(name, 1, target) for name, _, source, target in moves if target != source]))


def names(cut_overs):
    return [(each.number, "".join(t.id for t in each.transceivers)) for each in cut_overs]


def test_room_is_made_before_it_is_used():
    found = moving({"A": 5, "B": 5, "C": 5}, ("n", 5, None, "A"), ("a", 5, "A", "B"), ("b", 5, "B", "C"))
    assert names(found) == [(1, "b"), (2, "a"), (3, "n")]
    assert (found[1].source, found[1].target, found[1].note) == (("A", 5, 0, 5), ("B", 0, 5, 5), "")


def test_a_swap_between_full_controllers_has_a_note_and_holds_up_nothing_else():
    swap = ("a", 5, "A", "B"), ("b", 5, "B", "A")
    found = moving({"A": 6, "B": 5, "C": 1}, *swap, ("c", 1, "C", "A"), ("d", 1, "A", "C"))
    assert sorted(Counter(each.number for each in found).values()) == [2, 2]
    found = moving({"A": 6, "B": 5, "C": 2}, *swap, ("c", 1, "C", "A"), ("d", 1, "A", "C"))
    assert names(found) == [(1, "d"), (2, "a"), (2, "b"), (3, "c")]
    assert [each.verdict for each in found] == ["found", "none", "none", "found"]
    assert found[2].note.endswith("do the 2 rows of cut-over 2 at once.")


def test_an_exchange_with_little_room_is_done_in_parts():
    moves = [(name, 1, "A", "B") for name in "abcd"] + [(name, 1, "B", "A") for name in "wxyz"]
    found = moving({"A": 4, "B": 6}, *moves)
    assert names(found) == [(1, "ab"), (2, "wx"), (3, "cd"), (4, "yz")]
    assert found[2].note == "Part 2 of 2, to make room in between."


def test_an_overloaded_controller_is_relieved_before_it_takes_more():
    moves = ("c", 1, "C", "A"), ("a", 3, "A", "B"), ("b", 3, "A", "C"), ("s", 4, "A", "A")
    found = moving({"A": 5, "B": 9, "C": 9}, *moves)
    assert names(found)[-1] == (3, "c")
    assert [each.note for each in found] == [
        *["A is over its capacity even after this.", "A is over its capacity until this.", ""]
    ]


def test_an_upgrade_that_takes_capacity_away_is_pointed_out():
    network = problem([ctr("A", 9, 4), ctr("B", 9)], [trx("a", 5, "A")])
    (found,) = ordered(network, plan(("a", 1, "B"), upgrade=[("A", 1)]))
    assert found.note.startswith("The upgrade of A lowers its capacity")


def test_sums_are_exact():
    large, tiny = Decimal("1" + "0" * 17), Decimal("1e-30")
    moves = ("a", large, "A", "B"), ("b", tiny, "B", "A")
    assert {each.verdict for each in moving({"A": large, "B": large}, *moves)} == {"none"}


def test_a_long_ring_with_one_gap_is_turned():
    count = 1500
    moves = [(f"t{n}", 1, f"c{n}", f"c{(n + 1) % count}") for n in range(count)]
    found = moving({f"c{n}": 1 + (n == 700) for n in range(count)}, *moves)
    assert [each.target.controller for each in found] == [f"c{(700 - n) % count}" for n in range(count)]
    assert found[-1].number == count


def test_a_search_that_gives_up_does_not_say_that_there_is_no_order(monkeypatch):
    moves = ("a", 5, "A", "B"), ("b", 5, "B", "A")
    monkeypatch.setattr(search, "LOOKS_IN_A_SEARCH", 0)
    monkeypatch.setattr(search, "LOOKS_IN_ANY_CASE", 0)
    assert all("there may be one" in each.note for each in moving({"A": 5, "B": 5}, *moves))


def tight_case(seed):
    """A random plan over two periods, on controllers that are just large enough for it."""
    rng, resources = Random(seed), ["trx", "erlang"]

    def load(most):
        return {resource: [rng.randint(0, most) for _ in range(2)] for resource in resources}

    sites = [
        {"id": f"s{n}", "area": "A", "whole": rng.random() < 0.4, "cluster": rng.choice([None, "x"])}
        | ({"load": load(2)} if rng.random() < 0.5 else {})
        for n in range(rng.randint(3, 6))
    ]
    hosts = ["A", "B", "C"][: rng.randint(2, 3)]
    offered = [[*hosts, "old"], [*hosts, *hosts, "old"], [*hosts, *hosts, "new"]]
    homes = {site["id"]: [rng.choice(each) for each in offered] for site in sites if site["whole"]}
    cells, changes = [], []
    for n in range(rng.randint(5, 9)):
        site, (first, last) = rng.choice(sites)["id"], rng.choice([*[(0, 2)] * 8, (0, 1), (2, 2)])
        route = [None if rng.random() < 0.05 else name for name in homes.get(site) or map(rng.choice, offered)]
        route[:first] = [None] * first
        route[0] = route[0] and rng.choice([route[0], *hosts])  # A whole site may be split today.
        cells.append(trx(f"t{n}", load(5), route[0], site=site, first_period=first, last_period=last))
        changes += [(f"t{n}", p, route[p]) for p in range(1, last + 1) if route[p] != route[p - 1]]
    actions = plan(*changes, buy=[("new", "m", "A", 2)], upgrade=[("A", 2)])

    def network(capacity):
        others = [ctr(name, capacity(name, 1, 2)) for name in hosts[1:]]
        controllers = [ctr("A", capacity("A", 1), capacity("A", 1, 2)), ctr("old", capacity("old", 1), last_period=1)]
        fields = {"sites": sites, "resources": resources, "catalog": [model("m", capacity("new", 2))]}
        return ruled_problem(controllers + others, cells, periods=2, **fields)

    roomy = Replay(network(lambda *_: dict.fromkeys(resources, 99)), actions).snapshots
    spare = rng.randint(1, 3)
    return network(
        lambda name, *periods: {
            r: max(load_in(roomy[p - 1].loads.get(name, {}), r) for p in periods) + spare for r in resources
        }
    ), actions


class Work:
    """One period of a plan, with every load added up afresh."""

    def __init__(self, timeline, period):
        self.timeline, self.period = timeline, period
        self.cells = [t for t in timeline.problem.transceivers if in_service(t, period)]
        self.start, self.end = ({t.id: timeline.routes[t.id][p] for t in self.cells} for p in (period - 1, period))

    def load(self, cells):
        load = self.timeline.rules.load_from(cells, self.period)
        return {resource: load_in(load, resource) for resource in self.timeline.problem.resources}

    def load_on(self, name, links):
        return self.load([t for t in self.cells if links[t.id] == name])

    def is_overfilled_by(self, cells, links):
        if (name := links[cells[0].id]) is None:
            return False
        capacity = self.timeline.replay.snapshots[self.period - 1].versions[name].capacity
        return any(self.load(cells)[r] and load > capacity[r] for r, load in self.load_on(name, links).items())

    def has_an_order(self):
        movers = {}
        for t in self.cells:
            if self.start[t.id] != self.end[t.id]:
                movers.setdefault((self.timeline.rules.moves_as(t), self.start[t.id], self.end[t.id]), []).append(t)

        @cache
        def is_reached(made):
            links = self.start | {t.id: self.end[t.id] for key in made for t in movers[key]}
            return not made or any(not self.is_overfilled_by(movers[k], links) and is_reached(made - {k}) for k in made)

        return is_reached(frozenset(movers))


@pytest.mark.parametrize("batch", range(3))
def test_replaying_the_order_overfills_nothing_and_a_note_means_that_no_order_exists(batch):
    seen = Counter()
    for seed in range(100 * batch, 100 * batch + 100):
        timeline = Timeline(Replay(*tight_case(seed)))
        found = cut_overs_of(timeline)
        assert [number for number, _ in groupby(each.number for each in found)] == [*range(1, found[-1].number + 1)]
        for period in timeline.periods:
            work, own = Work(timeline, period), [each for each in found if each.period == period]
            links = dict(work.start)
            for _, group in groupby(own, lambda each: each.number):
                at_once, before = list(group), dict(links)
                for each in at_once:
                    assert (each.verdict, "at once" in each.note) == (
                        ("none", True) if at_once[1:] else ("found", False)
                    )
                    for t in each.transceivers:
                        assert links[t.id] == work.start[t.id] == (each.source and each.source.controller)
                        assert timeline.sites[t.site].cluster == each.cluster
                        links[t.id] = each.target and each.target.controller
                for each in at_once:
                    assert not work.is_overfilled_by(each.transceivers, links), seed
                    for name, *loads, _ in filter(None, (each.source, each.target)):
                        assert loads == [work.load_on(name, before), work.load_on(name, links)], seed
            assert links == work.end
            assert work.has_an_order() == all(each.verdict == "found" for each in own), seed
            seen.update(word for word in ("at once", "Part", "over its") if any(word in each.note for each in own))
    assert len(seen) == 3


def test_the_search_backs_out_of_a_dead_end(monkeypatch):
    verdicts, backtrack = [], search.Search._backtrack

    def watched(*arguments):
        verdicts.append(backtrack(*arguments))
        return verdicts[-1]

    monkeypatch.setattr(search.Search, "_backtrack", watched)
    # Once x has gone first, no other move fits either controller.
    loads = {"x": (1, "B"), "z": (3, "B"), "w": (3, "B"), "a": (4, "A"), "b": (4, "A")}
    moves = [(name, load, source, "AB"[source == "A"]) for name, (load, source) in loads.items()]
    found = moving({"A": 11, "B": 8}, *moves)
    assert names(found) == [(1, "z"), (2, "a"), (3, "xw"), (4, "b")]
    assert verdicts[-1] == "found"
