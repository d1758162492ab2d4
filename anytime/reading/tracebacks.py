"""An error in a user's Python code, as a fault in their input."""

import traceback
from pathlib import Path

from anytime.errors import Fault


def fault_in_code(error: BaseException) -> Fault:
    """The error, at the last line that it passed in the first file of the user's."""
    if isinstance(error, SyntaxError):
        return Fault(f"line {error.lineno}", f"not valid Python: {error.msg}")
    catcher, *deeper = traceback.extract_tb(error.__traceback__)
    frames = [f for f in deeper if f.filename != catcher.filename and "runpy" not in f.filename]
    places = [  # Code that came in a pickle has lost its file's name.
        f"{f.name if f.filename.startswith('<') else Path(f.filename).name}, line {f.lineno}"
        for f in frames
        if f.filename == frames[0].filename
    ]
    return Fault(places[-1] if places else "", f"{type(error).__name__}: {error}; mend the code")
