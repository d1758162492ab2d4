"""Programs written against any release keep working: its names, parameters, attributes and flags are all there."""

import pytest
from msgspec.structs import replace

import anytime
from support.interface import facts
from support.problems import ROOT

RELEASES = sorted((ROOT / "tests" / "stored").glob("*/interface.txt"))


def breaks(released, now):
    """What a release offered and is gone, and what its callables did not require and do now."""
    callables = {fact.partition(" takes ")[0] for fact in released}
    gone = {fact for fact in released - now if " requires " not in fact}
    return sorted(gone | {fact for fact in now - released if fact.partition(" requires ")[0] in callables})


@pytest.mark.parametrize("listing", RELEASES, ids=lambda listing: listing.parent.name)
def test_all_that_a_release_offered_is_still_offered(listing):
    assert breaks(set(listing.read_text().splitlines()), set(facts())) == []


def test_a_lost_parameter_and_a_new_requirement_are_breaks():
    released = {"f takes a", "f requires a", "f takes b"}
    assert breaks(released, {"f takes a", "f takes b", "g requires c"}) == []
    assert breaks(released, {"f takes a", "f takes c", "f requires c"}) == ["f requires c", "f takes b"]


def test_our_structs_can_be_replaced(worked):
    heavier = replace(worked, transceivers=[replace(t, load=t.load * 2) for t in worked.transceivers], name="twice")
    assert [t.load for t in anytime.load(heavier).transceivers] == [2 * t.load for t in worked.transceivers]
