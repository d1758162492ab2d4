"""Read the criteria that Python files define."""

import runpy
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

from anytime.errors import Fault, InputError, bad_input, fault_in_code
from anytime.model.custom_criteria import Criterion, checked, packed
from anytime.phrases import unreadable


def load_criteria(paths: Sequence[Path]) -> tuple[Criterion, ...]:
    """Run these Python files, and take each Criterion that they give a name at their top level."""
    criteria = checked([criterion for path in paths for criterion in _defined_in(path)], ", ".join(map(str, paths)))
    packed(criteria)
    return criteria


def _defined_in(path: Path) -> list[Criterion]:
    try:
        path.open("rb").close()
    except OSError as error:
        raise bad_input(str(path), unreadable(error)) from None
    try:
        with redirect_stdout(sys.stderr):
            found = [value for value in runpy.run_path(str(path)).values() if isinstance(value, Criterion)]
    except InputError as error:
        raise InputError(str(path), [Fault("", line) for line in error.lines()]) from None
    except (Exception, SystemExit) as error:
        raise InputError(str(path), [fault_in_code(error)]) from None
    if not found:
        raise bad_input(str(path), "defines no criterion; add `mine = anytime.Criterion(...)` to it")
    return found
