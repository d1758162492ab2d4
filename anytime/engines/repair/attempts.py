"""Try a change on a draft: check it against the required rules, count what it costs, and make it or not."""

from collections import Counter

from anytime.engines.custom import CustomCriterion
from anytime.engines.network import NONE
from anytime.engines.repair.draft import Draft, Leeway, Moves, Upgrading
from anytime.model.priorities import vector_of_change


def attempt(draft: Draft, may: Leeway, moves: Moves, upgrading: Upgrading | None = None) -> bool:
    """Make the change if the required rules allow it and it adds violations only where it may."""
    effect = _effect(draft, moves, upgrading)
    if effect is None or any(added > 0 and criterion not in may for criterion, added in effect.items()):
        return False
    draft.commit(moves, upgrading)
    return True


def attempt_gain(draft: Draft, moves: Moves) -> bool:
    """Make the change if the required rules allow it and it lowers the vector."""
    effect, levels = _effect(draft, moves), draft.network.levels
    if better := effect is not None and vector_of_change(levels, effect) < vector_of_change(levels, {}):
        draft.commit(moves)
    return better


def _effect(draft: Draft, moves: Moves, upgrading: Upgrading | None = None) -> dict[str, int] | None:
    """The violations that a change would add, or None if it would break a required rule."""
    version = {upgrading.controller: upgrading.version} if upgrading else {}
    shift: Counter[int] = Counter(dict.fromkeys(version, 0))
    locality = reconnection = margin = 0
    for t, c in moves:
        trx, old = draft.transceivers[t], draft.link[t]
        if draft.release[t] > version.get(c, draft.version[c]).release:
            return None
        if trx.pinned and draft.last_link[t] not in (NONE, c):
            return None
        reconnection += draft.reconnects(t, c) - draft.reconnects(t, old)
        locality += draft.fleet[c].area != trx.area
        shift[c] += draft.load[t]
        if old != NONE:
            locality -= draft.fleet[old].area != trx.area
            shift[old] -= draft.load[t]
    if reconnection > draft.reconnections_left:
        return None
    for c, added in shift.items():
        carried, after = draft.carried[c], version.get(c, draft.version[c])
        if carried + added > after.capacity:
            return None
        margin += (carried + added > after.safe_load) - (carried > draft.version[c].safe_load)
    sites = {draft.transceivers[t].unsafe_site for t, _ in moves} - {NONE}
    safety = sum(_exposed(draft, site, dict(moves)) - _exposed(draft, site, {}) for site in sites)
    upgrade = len(upgrading.periods) if upgrading else 0
    effect = dict(locality=locality, upgrade=upgrade, safety=safety, reconnection=reconnection, margin=margin)
    for custom in draft.customs:
        parts = {custom.part(t, c) for t, new in moves for c in (draft.link[t], new) if c != NONE}
        changes = (custom_count(draft, custom, n, dict(moves)) - custom_count(draft, custom, n, {}) for n in parts)
        effect[custom.name] = sum(changes)
    return effect


def connected_in(draft: Draft, custom: CustomCriterion, part: int, moved: dict[int, int]) -> list[tuple[int, int]]:
    """The connected transceivers of a part, each with its controller, if these had moved."""
    members = sorted({*draft.members[part], *moved}) if custom.per_controller else custom.members[part]
    pairs = ((t, moved.get(t, draft.link[t])) for t in members if draft.active[t])
    return [(t, c) for t, c in pairs if c != NONE and custom.part(t, c) == part]


def custom_count(draft: Draft, custom: CustomCriterion, part: int, moved: dict[int, int]) -> int:
    return custom.count(draft.fleet, draft.period, connected_in(draft, custom, part, moved))


def _exposed(draft: Draft, site: int, moved: dict[int, int]) -> bool:
    """Whether an unsafe site would have several connected transceivers, all on one controller."""
    links = (moved.get(t, draft.link[t]) for t in draft.network.unsafe_sites[site] if draft.active[t])
    used = [c for c in links if c != NONE]
    return len(used) > 1 and len(set(used)) == 1
