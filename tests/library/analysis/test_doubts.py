"""Warnings of releases that numbers cannot order, of figures turned round, and of transceivers that wait."""

import pytest

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.analysis.warnings.service import service_warnings
from anytime.model.replay import Replay
from support.problems import ctr, model, plan, problem, trx

versions = pytest.mark.parametrize("version", ["anytime-problem/1", "anytime-problem/2"])


def labelled(version, *labels, **fields):
    return problem([ctr(f"c{n}", 9, release=label) for n, label in enumerate(labels)], format=version, **fields)


@versions
@pytest.mark.parametrize(
    ("labels", "said"),
    [
        (["17A", "17B"], '"17A" and "17B" of "P" rank equal'),
        (["V900R018C10", "V900R019C10", "R018", "R019"], '"R019" and "V900R018C10" of "P" differ in shape'),
        (["V900R018C10", 19], '19 and "V900R018C10" of "P" differ in shape'),
        (["B11", "LR13"], '"LR13" counts as the newer'),
    ],
)
def test_releases_that_numbers_cannot_order(version, labels, said):
    (warning,) = problem_warnings(labelled(version, *labels))
    assert said in warning
    assert 'list them in "releases"' in warning
    assert problem_warnings(labelled("anytime-problem/2", *labels, releases={"P": labels})) == []


@versions
@pytest.mark.parametrize("labels", [["R9", "r10", "R10.1", 11], ["2.9", "2.10", 3], ["V9R18C10", "V9R19C10SPC2"]])
def test_releases_that_numbers_do_order(version, labels):
    assert problem_warnings(labelled(version, *labels)) == []


@pytest.mark.parametrize("labels", [["R11", "R10", "R9"], ["17B", "17A"]])
def test_a_list_of_releases_from_the_newest(labels):
    (warning,) = problem_warnings(labelled("anytime-problem/2", *labels, releases={"P": labels}))
    assert f'makes "{labels[0]}" the oldest' in warning


@versions
def test_an_upgrade_to_an_older_release(version):
    (warning,) = problem_warnings(problem([ctr("c", 9, 9, release=3)], format=version))
    assert warning.startswith("c: an upgrade leads to an older release")


@versions
def test_a_margin_given_as_what_is_kept_free(version):
    margins = {"a": 0.2, "b": 0.2, "c": 0.1, "d": 0.5, "e": 0.8}
    assert problem_warnings(problem([ctr(n, 9, safety_margin=m) for n, m in margins.items()], format=version)) == [
        "a and b: a safety_margin of 20% means using at most 20% of the capacity; "
        "to keep 20% free, did you mean 80%? It is under 50% for c too"
    ]


@versions
def test_controllers_with_nothing_on_them(version):
    def warnings(controller, transceiver):
        return problem_warnings(problem([controller], [transceiver], format=version))

    assert "no transceiver is on a controller today" in warnings(ctr("c", 9), trx("t", 1))[0]
    assert warnings(ctr("c", 9), trx("t", 1, first_period=1)) == []
    assert warnings(ctr("c", 9, first_period=1), trx("t", 1)) == []


@versions
def test_of_two_equal_transceivers_the_later_is_this_plans_choice(version):
    twins = [trx(name, 8, first_period=1) for name in "tu"]
    network = problem([ctr("c", 10)], twins, periods=2, catalog=[model("m", 10, lead_time=1)], format=version)
    with anytime.solve(network, method="paper", iterations=1) as run:
        list(run)
    (warning,) = run.best.warnings
    assert warning.endswith("due in period 1, this plan first serves it in period 2")


def test_no_model_is_ruled_out_that_could_take_it_in_some_period():
    network = problem([], [trx("t", [4, 99])], periods=2, catalog=[model("m", 5)])
    assert service_warnings(Replay(network, plan())) == [
        "too late for t: due in period 1, it is never served in this plan"
    ]


@versions
def test_a_model_whose_family_begins_its_numbers_again(version):
    old, new = "V900R018C10", "V100R021C10"

    def warnings(version, **fields):
        units = [ctr("c", 9, release=old)], [trx("t", 1, "c", release=old)]
        return problem_warnings(problem(*units, catalog=[model("m", 9, release=new)], format=version, **fields))

    (warning,) = warnings(version)
    assert all(word in warning for word in ("m:", old, new, '"releases"'))
    assert warnings("anytime-problem/2", releases={"P": [old, new]}) == []
