"""The operators that need no MIP. The plainest is `Descent.run` itself."""

from anytime.engines import parameters
from anytime.engines.anneal.state import COST, LOCALITY, PURCHASE
from anytime.engines.operators import kicks
from anytime.engines.operators.descent import Descent
from anytime.model.priorities import SERVICE


def tend(descent: Descent, _: int) -> None:
    """A region's first visit: a stage for each level that it violates, whether or not those above have gained."""
    if violated := [level for level, entry in enumerate(descent.subproblem.rank()[1:]) if entry]:
        descent.run(violated[0], thorough=True)


def break_ties(descent: Descent, level: int) -> None:
    """Anneal and kick on the levels that only break ties, of which this is the first."""
    for n in range(parameters.TIE_ROUNDS):
        if any(descent.subproblem.rank()[1 + level :]):
            (kick if n % 2 else Descent.run)(descent, level)


def kick(descent: Descent, level: int) -> None:
    """Force a change of hardware, and let the walk make the best of it."""
    kicks.kick(descent.subproblem, level, descent.rng)
    descent.run(level)


def restart(descent: Descent, level: int) -> None:
    """Give up the kept plan from this level down, and climb back from other hardware.

    One kick seldom beats a plan that has been polished for long. Here each has only to beat the one before.
    """
    descent.subproblem.forget(level)
    for _ in range(descent.rng.randint(*parameters.RESTART_KICKS)):
        kicks.kick(descent.subproblem, level, descent.rng)
    for n in range(parameters.RESTART_ROUNDS):
        if n % 2:
            kicks.kick(descent.subproblem, level, descent.rng)
        descent.stage(level, descent.recipe(level), descent.effort * parameters.RESTART_EFFORT)
    descent.run(level)


def spread(descent: Descent, level: int) -> None:
    """Let all of a wide region's areas compete for its room, at one price."""
    subproblem, figures = descent.subproblem, descent.subproblem.figures
    purchases_held = figures.criteria_of(range(level)) & {PURCHASE, COST}
    if purchases_held and LOCALITY in figures.criteria_of([level]):
        kicks.relocate_purchases(subproblem, descent.rng)
    # Service needs all the time that it can get, and the level below will have a `spread` of its own.
    share = parameters.PASSING_EFFORT if level < len(SERVICE) else None
    descent.run(level, descent.recipe(level, wide=True), share=share)
    if subproblem.kept_rank()[0]:  # It exceeds its share of a limit, and the other regions' results depend on this one.
        descent.run(level, parameters.MENDING, share=share)
