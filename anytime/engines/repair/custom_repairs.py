"""Section 7: repair the violations of the user's own criteria."""

from collections.abc import Iterator

from anytime.engines.custom import CustomCriterion, name_of
from anytime.engines.repair.attempts import attempt_gain, connected_in, custom_count
from anytime.engines.repair.draft import Draft, Moves
from anytime.engines.repair.repairs import WIDTH
from anytime.model.custom_criteria import repairs_for


def repair_custom_criteria(draft: Draft) -> None:
    """Wherever one is violated in this period, make each repair that lowers the vector."""
    for custom in draft.customs:
        for part in range(len(draft.fleet) if custom.per_controller else len(custom.members)):
            while custom_count(draft, custom, part, {}):
                if not any(attempt_gain(draft, moves) for moves in _candidates(draft, custom, part)):
                    break


def _candidates(draft: Draft, custom: CustomCriterion, part: int) -> Iterator[Moves]:
    """The user's own repairs, and then single moves."""
    pairs = connected_in(draft, custom, part, {})
    reach = {t: sorted(draft.within_reach(t, frozenset()), key=draft.room, reverse=True) for t, _ in pairs}
    if custom.criterion.repairs:
        near = dict.fromkeys(c for controllers in reach.values() for c in controllers)
        links = custom.links(draft.fleet, draft.period, pairs)
        controllers = {name_of(ctr, c): c for c, ctr in enumerate(draft.fleet)}
        transceivers = draft.network.transceiver_index
        for named in repairs_for(custom.criterion, links, [name_of(draft.fleet[c], c) for c in near]):
            if named.keys() <= transceivers.keys() and all(name in controllers for name in named.values()):
                moves = [(transceivers[t], controllers[c]) for t, c in named.items()]
                if all(draft.active[t] and draft.serves(c, t) for t, c in moves):
                    yield moves
    for t, old in pairs:
        yield from ([(t, c)] for c in reach[t][:WIDTH] if c != old and draft.room(c) >= draft.load[t])
