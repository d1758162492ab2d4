"""Keep the output file current."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import trio

from anytime.errors import Fault, InputError
from anytime.io.files import save_plan
from anytime.model.plan import Plan


class Autosave:
    """Writes in a thread, and always the newest plan: a slow disk delays nothing else."""

    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._path = path
        self._warn = warn
        self._newest: Plan | None = None
        self._saved: Plan | None = None
        self._fresh = trio.Event()

    def offer(self, plan: Plan) -> None:
        self._newest = plan
        self._fresh.set()

    async def run(self) -> None:
        warned = False
        while True:
            await self._fresh.wait()
            self._fresh = trio.Event()
            try:
                await trio.to_thread.run_sync(self._save)
            except InputError as error:
                if not warned:
                    self._warn(str(error))
                warned = True

    def close(self) -> None:
        """Save the last plan. If the output has become unwritable, save it elsewhere before saying so."""
        try:
            self._save()
        except InputError as error:
            assert self._newest is not None
            try:
                rescue = Path(tempfile.mkdtemp(prefix="anytime-"), "plan.json")
                save_plan(self._newest, rescue)
            except (OSError, InputError):
                raise error from None
            raise InputError(self._path, [*error.faults, Fault("", f"the plan is in {rescue} instead")]) from None

    def _save(self) -> None:
        plan = self._newest
        if plan is not None and plan != self._saved:
            save_plan(plan, self._path)
            self._saved = plan
