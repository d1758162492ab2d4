"""The MIP's bounds, and its verdict on a plan."""

import anytime
from anytime.engines import parameters
from anytime.engines.bounds.proof import Proof
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.mip.poured.relaxation import Relaxation
from anytime.engines.mip.poured.scope import Scope
from anytime.engines.network import Network
from anytime.model.versions import version_of


def bound(network, best, **options):
    """All that can be proven, given a plan with this vector."""
    prover = Proof(Demands(Network(network)), **options)
    while prover.advance(best):
        assert prover.bound <= best
    return prover.bound


def boldest_bound(network, **options):
    """With no plan to stop it: every level is taken as met at its bound, and the next one is worked on."""
    prover = Proof(Demands(indexed := Network(network)), **options)
    in_parts = len(indexed.all_groups) > options.get("most_groups", parameters.WHOLE_GROUPS)
    for level in range(len(prover.bound)):
        while prover.advance(prover.bound[:level] + [10**18] * (len(prover.bound) - level)):
            # In version 2, a level held at 0 makes the program tighter, and that may show that no plan holds it.
            # So may parts, whose sum on a level above can be less than they can reach together.
            assert prover.bound[level] < 10**18 or version_of(network) > 1 or (in_parts and level > 0)
    return prover.bound


def sweep_briefly(monkeypatch):
    """Later sweeps over the parts are like the second, and later trials of prices like the first."""
    monkeypatch.setattr(parameters, "SWEEPS", 2)
    monkeypatch.setattr(parameters, "TRIALS", 1)


def admits(network, plan, ruling_out=False, **scope):
    """Whether the relaxation has a solution with no more of any violation than this plan has."""
    indexed = Network(network)
    whole = Scope(indexed.all_groups, indexed.max_upgrades, indexed.max_reconnections, lodging={}, **scope)
    violations = anytime.check(network, plan).violations
    ruled_out = [criterion for criterion, count in violations.items() if not count] if ruling_out else []
    demands = Demands(indexed)

    def has_solution(itemised):
        relaxation = Relaxation(demands, whole, ruled_out, itemised=itemised)
        for criterion, count in violations.items():
            relaxation.program.hold(relaxation.count([criterion]), count)
        return relaxation.program.minimise([], 0, 60).values is not None

    return has_solution(itemised=True) and ("unserved" in ruled_out or has_solution(itemised=False))
