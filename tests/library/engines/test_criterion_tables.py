"""The repair engine and the MIP each know every built-in criterion, and refuse any other but the user's."""

import pytest
from msgspec.structs import replace

from anytime import Criterion
from anytime.engines.mip.exact.criteria import COUNTS
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.relaxation import ROWS, Relaxation
from anytime.engines.mip.poured.scope import Scope
from anytime.engines.network import Network
from anytime.engines.repair.draft import Draft
from anytime.engines.repair.effects import EFFECTS, Change, effect
from anytime.model.priorities import CRITERIA
from support.problems import ctr, problem, trx

SMALL = problem([ctr("c", 5)], [trx("t", 3)])


def relaxation(network):
    return Relaxation(Demands(network), Scope(network.all_groups, network.max_upgrades, network.max_reconnections))


@pytest.mark.parametrize("table", [EFFECTS, ROWS, COUNTS], ids=["repair", "mip", "exact"])
def test_a_table_has_exactly_the_built_in_criteria(table):
    assert set(table) == set(CRITERIA)


def test_the_repair_engine_refuses_an_unknown_criterion():
    with pytest.raises(ValueError, match="'margins'"):
        effect(Draft(Network(SMALL)), "margins", Change([], None, {}))


def test_the_mip_refuses_an_unknown_criterion():
    with pytest.raises(ValueError, match="'margins'"):
        relaxation(Network(SMALL)).count(["margins"])


def test_the_mip_does_not_bound_a_criterion_of_the_users():
    network = Network(replace(SMALL, priorities=["mine"]), [Criterion("mine", len, per="site")])
    assert relaxation(network).count(["mine"]) == []
