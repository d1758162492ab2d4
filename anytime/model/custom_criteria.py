"""Preferences of the user's own, in plain Python. `docs/criteria.md` is the guide."""

import operator
import pickle
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple, get_args

from anytime.errors import Fault, InputError, bad_input, fault_in_code
from anytime.model.capacity import Load
from anytime.model.criteria import criteria_in
from anytime.model.problem import Site, Transceiver
from anytime.phrases import show, suggest

Per = Literal["transceiver", "site", "area", "controller"]
Reassignment = Mapping[str, str]  # A new controller for each of some transceivers, by id.

LARGEST_COUNT = 10**9


class Link(NamedTuple):
    """A transceiver on a controller in one period. Only a controller that the plan buys has a `model`."""

    period: int
    transceiver: Transceiver
    site: Site
    load: Load
    controller: str
    controller_area: str
    model: str | None


@dataclass(frozen=True)
class Criterion:
    """`count` gets the links of one subject in one period, and returns their violations.

    A subject is what the criterion is counted `per`: a transceiver, a site, an area or a controller.
    Each of `repairs` gets links that have violations, and the ids of the controllers within their reach. It yields
    reassignments to try.
    """

    name: str
    count: Callable[[list[Link]], int]
    per: Per = "site"
    repairs: Sequence[Callable[[list[Link], list[str]], Iterable[Reassignment]]] = ()

    def __post_init__(self) -> None:
        faults = []
        if not (isinstance(self.name, str) and re.fullmatch(r"\w[\w-]{0,39}", self.name)):
            faults.append(Fault("name", "use up to 40 letters, digits, _ and -"))
        elif self.name in criteria_in(1):  # Later ones are refused only with a problem that has them.
            faults.append(Fault("name", "is that of a built-in criterion; choose another"))
        if self.per not in get_args(Per):
            faults.append(Fault("per", f"{show(self.per)} is not known; {suggest(str(self.per), get_args(Per))}"))
        if not callable(self.count):
            faults.append(Fault("count", "is no function; give one that takes a list of links"))
        if not (isinstance(self.repairs, Sequence) and all(map(callable, self.repairs))):
            faults.append(Fault("repairs", "is no list of functions; put them in a list"))
        if faults:
            raise InputError(f"criterion {show(self.name)}", faults)


def subject_of(criterion: Criterion, transceiver: Transceiver, site: Site, controller: str) -> str:
    """The id of the subject that a link is counted with."""
    return {"transceiver": transceiver.id, "site": site.id, "area": site.area, "controller": controller}[criterion.per]


def violations_in(criterion: Criterion, links: list[Link]) -> int:
    """Call `count`, which never sees an empty list. Whatever goes wrong in it is an InputError."""
    try:
        count = criterion.count(links) if links else 0
    except (Exception, SystemExit) as error:
        raise _failure(criterion, fault_in_code(error)) from error
    if hasattr(count, "__index__") and 0 <= count <= LARGEST_COUNT:
        return operator.index(count)
    raise _failure(criterion, Fault("count", f"gave {show(count)}; return a whole number from 0 to {LARGEST_COUNT:,}"))


def repairs_for(criterion: Criterion, links: list[Link], controllers: list[str]) -> Iterable[Reassignment]:
    try:
        for repair in criterion.repairs:
            for changes in repair(list(links), list(controllers)):
                if not (isinstance(changes, Mapping) and all(isinstance(n, str) for n in chain(*changes.items()))):
                    raise TypeError(f"a repair gave {changes!r:.60}, not a dict from transceivers' ids to controllers'")
                yield changes
    except (Exception, SystemExit) as error:
        raise _failure(criterion, fault_in_code(error)) from error


def names_of(criteria: Iterable[Criterion | str]) -> list[str]:
    return [criterion if isinstance(criterion, str) else criterion.name for criterion in criteria]


def checked(criteria: Iterable[Criterion], source: str = "criteria") -> tuple[Criterion, ...]:
    """Each once, and no two with one name."""
    given = list(criteria) if isinstance(criteria, Iterable) else None
    if given is None or not all(isinstance(criterion, Criterion) for criterion in given):
        raise bad_input(source, "give a list of anytime.Criterion")
    by_name: dict[str, Criterion] = {}
    for criterion in given:
        if by_name.setdefault(criterion.name, criterion) is not criterion:
            raise bad_input(source, f"two criteria are named {show(criterion.name)}; rename one")
    return tuple(by_name.values())


def packed(criteria: Sequence[Criterion]) -> bytes:
    """A pickle with the code in it, for an engine's process, which cannot import a user's script or notebook."""
    if not criteria:
        return b""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(criteria))
    except Exception as error:
        message = f"cannot be sent to the engines' processes ({error}); let their functions use plain data only"
        raise bad_input("criteria", message, place=", ".join(names_of(criteria))) from None


def unpacked(criteria: bytes) -> Sequence[Criterion]:
    return tuple(pickle.loads(criteria)) if criteria else ()


def _failure(criterion: Criterion, fault: Fault) -> InputError:
    return InputError(f"criterion {show(criterion.name)}", [fault])
