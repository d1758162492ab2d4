"""The folder of a comparison: each scenario's problem, its plan, and a record that says it is done."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from msgspec import Struct, field
from msgspec.structs import replace

from anytime.errors import InputError, InvalidPlan, bad_input
from anytime.events import Finished, Reason
from anytime.io.disk import check_writable
from anytime.io.files import load_plan, read_data, save_plan, save_record
from anytime.io.validation import read_record
from anytime.model.level import Priority, is_plain
from anytime.model.objective import Objective
from anytime.model.priorities import Levels, Vector, levels_of, priorities_of
from anytime.model.score import check
from anytime.model.versions import in_version, version_of
from anytime.protocol import encode
from anytime.running.comparison import Case

_LONGEST_STEM = 50


class Result(Struct, frozen=True, kw_only=True, tag_field="format", tag="anytime-result/1"):
    """`problem` and `plan` are files beside this one. `fingerprint` stands for all that the run was given.

    `priorities` are those in force at the end, and `sums` what each level adds up to before its goal is taken off.
    Results of earlier releases have neither.
    """

    name: str
    problem: str
    plan: str
    reason: Reason
    elapsed: float
    levels: Levels
    vector: Vector
    bound: Vector | None
    violations: dict[str, int]
    fingerprint: str
    priorities: list[Priority] | None = None
    sums: Vector = field(default_factory=list)

    def ranking(self) -> list[Priority]:
        return priorities_of(self.levels) if self.priorities is None else self.priorities


class ResultFolder:
    """Saves each scenario's result, and finds those that an earlier comparison saved."""

    def __init__(self, folder: Path, cases: Sequence[Case], code: bytes) -> None:
        """`code` is that of the criteria."""
        self.folder, self._code = folder, code
        self._stems: dict[str, str] = {}
        for case in cases:
            plain = unicodedata.normalize("NFKD", case.name.casefold()).encode("ascii", "ignore").decode()
            stem = "-".join(re.findall(r"\w+", plain))[:_LONGEST_STEM] or "scenario"
            clash = stem in self._stems.values()  # As for "+20%" and "-20%".
            self._stems[case.name] = f"{stem}-{_digest(case.name.encode())[:6]}" if clash else stem
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot be used as a folder: {error.strerror}; choose another --output"
            raise bad_input(str(folder), message) from None
        for case in cases:
            check_writable(self._path(case, "plan"))

    def find(self, case: Case) -> Result | None:
        """The result of an earlier run of just this case, if its plan is still there and still scores the same."""
        with suppress(InputError, InvalidPlan):
            result = read_record(Result, read_data(path := self._path(case, "result")), str(path), lambda _: ())
            if result.fingerprint == self._fingerprint(case) and result.reason != "failed":
                score = check(case.problem, load_plan(self._path(case, "plan")), criteria=case.criteria)
                if (score.violations, score.vector) == (result.violations, result.vector):
                    return replace(
                        result, name=case.name, priorities=result.ranking(), sums=result.sums or result.vector
                    )
        return None

    def keep(self, case: Case, finished: Finished) -> Result:
        """The record comes last, so that a kill never leaves one without its plan."""
        problem, plan = self._path(case, "problem"), self._path(case, "plan")
        result = Result(
            name=case.name,
            problem=problem.name,
            plan=plan.name,
            reason=finished.reason,
            elapsed=finished.elapsed,
            levels=levels_of(case.problem.priorities),
            vector=finished.vector,
            bound=finished.bound,
            violations=finished.violations,
            fingerprint=self._fingerprint(case),
            priorities=finished.priorities or case.problem.priorities,
            sums=Objective.of(case.problem.priorities).sums(finished.violations),
        )
        saved = in_version(case.problem, version := version_of(case.problem))  # The version that the plan states.
        # An older format cannot say weights and goals. The plan and the result have them.
        save_record(saved if version >= 3 or is_plain(saved.priorities) else replace(saved, priorities=[]), problem)
        save_plan(finished.plan, plan)
        save_record(result, self._path(case, "result"))
        return result

    def _path(self, case: Case, kind: str) -> Path:
        return self.folder / f"{self._stems[case.name]}.{kind}.json"

    def _fingerprint(self, case: Case) -> str:
        return _digest(encode([case.problem, replace(case.options, workers=None)]) + self._code)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
