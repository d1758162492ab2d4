"""Decide what a thread does next: which operator, on which level, in which region, and for how long.

The first pass tends every level of every zone in a fraction of the time limit. Later passes take longer, and give
time to the operators that have lately gained most.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from random import Random

from anytime.engines import clock, parameters
from anytime.engines.agenda import TENDING, Agenda, Task
from anytime.engines.allowances import Allowances
from anytime.engines.bounds.prover import Prover
from anytime.engines.mip.poured.demand import Demands
from anytime.engines.operators import annealing
from anytime.engines.operators.descent import Descent
from anytime.engines.operators.propose import Proposer
from anytime.engines.pool import Pool
from anytime.engines.regions import Claim, Regions
from anytime.engines.shared_plan import SharedPlan
from anytime.engines.statistics import Statistics
from anytime.engines.subproblem import Subproblem
from anytime.engines.tolerances import Tolerances
from anytime.model.priorities import ABSENCES, SERVICE

PROOFS = "relax", "parts", "exact"
OPERATORS = "tend", "anneal", "kick", "restart", "spread", "propose", "recombine", *PROOFS


class Scheduler:
    """All threads share one. It plans for so many `seconds`, and never calls the operators that are `off`."""

    def __init__(self, shared: SharedPlan, workers: int, seconds: float | None, off: Collection[str] = ()) -> None:
        self.shared, self._workers, self._off = shared, workers, set(off)
        self.statistics: dict[str, Statistics] = defaultdict(Statistics)
        self.moves, self._levels = 0, shared.figures.objective.levels
        self.hardware_failure: str | None = None
        self._begun, self._seconds = clock.now(), seconds
        demands = Demands(shared.network)
        self.prover, self._regions = Prover(demands, shared), Regions(shared)
        self._agenda = Agenda(shared, self._regions, lambda: self.prover.bound, self._off)
        self.tolerances = Tolerances(shared, self.prover, seconds or parameters.HORIZON)
        self._pool, self._allowances = Pool(shared), Allowances(shared.network)
        self._operators: dict[str, Callable[[Descent, int], None]] = {
            "tend": annealing.tend,
            "anneal": Descent.run,
            "kick": annealing.kick,
            "restart": annealing.restart,
            "spread": annealing.spread,
            "propose": Proposer(demands, shared.zones),
        }
        self._proofs_due = dict.fromkeys(PROOFS, 0.0)
        # By operator: the movers that it has taken through an effort of 1, and the seconds of that. At first a guess.
        self._efforts = {
            name: parameters.EFFORTS_A_SECOND.get(name, parameters.OTHER_EFFORTS_A_SECOND) / 2 for name in OPERATORS
        }
        self._annealing = dict.fromkeys(OPERATORS, 0.5)
        self._even: list[Claim] = []  # The regions that are at work with an even share of the limits.
        self._proposing = 0  # The threads that are.
        self._lock, self._proving = threading.Lock(), threading.Lock()

    def step(self, rng: Random) -> bool:
        """Do one piece of work. False if there is none."""
        with self._lock:
            tending = self._agenda.is_tending()
        if not tending and self.shared.network.objective.tolerances and self._proving.acquire(blocking=False):
            self.tolerances.update(self._seconds_left())
            self._proving.release()
        if not tending and self._prove():
            return True
        with self._lock:
            # On a small network, two proposals at once would be much the same, and leave no thread for the rest.
            busy = {"propose"} if self._proposing and self._regions.size <= parameters.SMALL else ()
            if (task := self._agenda.choose(rng, busy)) is None:
                return False
            self._proposing += task.operator == "propose"
            claim = self._claim(task, rng)
        self._work(task, claim, rng)
        return True

    def break_ties(self, rng: Random) -> None:
        """For a plan that is about to be sent. No other of the same vector will follow it, so it is the last chance.

        A large plan is sent with what the operators have done about its ties.
        """
        shared, level = self.shared, len(self.shared.vector)
        if self._regions.size <= parameters.SMALL and any(shared.rank[1 + level :]):
            subproblem, spare = shared.subproblem(list(range(len(shared.zones))), spares=0)
            subproblem.limit(subproblem.state.quotas["used"] + spare)
            effort = parameters.TIE_EFFORT / max(self._regions.size, parameters.LEAST_MOVERS)
            annealing.break_ties(Descent(subproblem, self._agenda.scales, effort, rng), level)
            shared.merge(subproblem.patch(), shared.source)

    def _claim(self, task: Task, rng: Random) -> Claim:
        wide, regions = self._agenda.is_wide(task), self._regions
        least, most = parameters.WIDE if wide else parameters.SIZES[task.operator]
        if regions.size > parameters.SMALL:
            most = min(most, least * parameters.SIZE_GROWTH ** (0.5 + min(regions.coverage(task), 10)))
        one_provider = (
            task.level >= len(SERVICE) if wide else task != TENDING and rng.random() < parameters.ONE_PROVIDER
        )
        size = least * (most / least) ** rng.random() / (2 if wide and one_provider else 1)
        return regions.claim(task, None if self._agenda.is_sweep(task) else task.level, size, one_provider, rng)

    def _work(self, task: Task, claim: Claim, rng: Random) -> None:
        shared, begun, with_highs = self.shared, clock.now(), task.operator == "propose"
        subproblem, trades = self._subproblem(task, claim, rng)
        descent = Descent(subproblem, self._agenda.scales, self._effort(task, claim, rng), rng)
        with self._surviving_highs() if with_highs else nullcontext():
            self._operators[task.operator](descent, task.level)
        gains = shared.merge(patch := subproblem.patch(), "hardware" if with_highs else "search")[1:]
        moves = int(subproblem.state.walk["moves"])
        clock.spend(moves / parameters.MOVES_A_SECOND + parameters.SUBPROBLEM_SECONDS)
        seconds, own_gains = clock.now() - begun, gains
        if trades and not subproblem.kept_rank()[0]:
            self._pool.add(claim.region, patch)
            gains = [own + more for own, more in zip(gains, self._recombine(), strict=True)]
        with self._lock:
            self._regions.release(claim)
            self._even = [other for other in self._even if other is not claim]
            self.moves, self._proposing = self.moves + moves, self._proposing - with_highs
            if not with_highs:
                self._efforts[task.operator] += descent.effort * max(claim.size, parameters.LEAST_MOVERS)
                self._annealing[task.operator] += seconds
            self.statistics[task.operator].note(seconds, own_gains)
            self._agenda.note(task, clock.now() - begun, gains)

    def _subproblem(self, task: Task, claim: Claim, rng: Random) -> tuple[Subproblem, bool]:
        """And whether it *trades*: has other limits than those that the rest of the plan leaves it."""
        spares = parameters.SPARES
        if task.operator == "propose":
            short_of_room = not ABSENCES.isdisjoint(self.shared.network.levels[task.level])
            spares = max(parameters.PROPOSAL_SPARES, short_of_room * parameters.MANY_ABSENCES // len(claim.region))
        ties, draw = self.shared.figures.ties, rng.random()
        unsafe_too = draw < parameters.UNSAFE_TOGETHER and "safety" not in self._levels[task.level]
        together = ties.costly & (~ties.unsafe | unsafe_too) & (draw < parameters.TOGETHER)
        allowances, in_pass = self._allowances, task.operator in ("tend", "spread")
        trades = "recombine" not in self._off and claim.size < self._regions.size
        for_service = task.operator == "spread" and task.level < len(SERVICE)
        even = trades and for_service and (not claim.visits or rng.random() < 0.5)
        # Results with even shares fit the limits only all together, so no two of them may move the same guest.
        subproblem, spare = self.shared.subproblem(claim.region, spares, together, guests_stay=even)
        # The regions that are at work with an even share of the limits need all that is spare.
        share = 0 if self._even else claim.share * (1 if in_pass else parameters.LIMIT_SHARES)
        limits = allowances.safe(subproblem.state.quotas["used"], spare, share, rng)
        if even:
            limits = allowances.even(claim.covered, claim.covered + claim.size / self._regions.size)
            with self._lock:
                self._even.append(claim)
        elif (
            trades := trades
            and not in_pass
            and bool(allowances.binding(spare).any())
            and rng.random() < parameters.TRADES
        ):
            limits = allowances.varied(limits, spare, rng)
        subproblem.limit(limits, claim.share * parameters.LIMIT_SHARES)
        return subproblem, trades

    def _effort(self, task: Task, claim: Claim, rng: Random) -> float:
        """It grows with each visit, as far as a pass over the network then fits a part of the time that is left."""
        horizon, left, (least, most) = self._seconds or parameters.HORIZON, self._seconds_left(), parameters.EFFORTS
        if task == TENDING:
            wanted, seconds = parameters.FIRST_EFFORT, parameters.FIRST_PASS * horizon
        elif task.operator == "spread":  # It starts hot, so it beats the last visit only by taking longer, or by luck.
            first = parameters.SPREAD_EFFORTS[task.level >= len(SERVICE)]
            wanted = min(first * (1 + claim.visits), parameters.MOST_SPREAD) * 2 ** rng.uniform(-0.3, 0.5)
            seconds = parameters.SPREAD_PASS * left
        else:
            graded = self._agenda.scales[task.level].graded
            most = parameters.MOST_GRADED_EFFORT if graded else most
            wanted, seconds = min(1 + self._regions.laps / 2, most), parameters.LATER_PASS * left
            wanted *= 2 ** rng.uniform(*(parameters.GRADED_LUCK if graded else parameters.LUCK))
        seconds *= min(self._workers * claim.size / self._regions.size, parameters.LONGEST_CALL)
        affordable = (
            seconds
            / max(claim.size, parameters.LEAST_MOVERS)
            * self._efforts[task.operator]
            / self._annealing[task.operator]
        )
        return float(max(min(wanted, affordable), least))

    def _seconds_left(self) -> float:
        """To plan for. It is never so few that no work fits."""
        elapsed = clock.now() - self._begun
        return max(self._seconds - elapsed, self._seconds / 10) if self._seconds else max(parameters.HORIZON, elapsed)

    def _recombine(self) -> list[int]:
        begun, gains = clock.now(), [0] * len(self._agenda.scales)
        with self._surviving_highs():
            gains = self._pool.recombine()[1:]
        self.statistics["recombine"].note(clock.now() - begun, gains)
        return gains

    def _prove(self) -> bool:
        """One thread at a time works on the bounds, and then leaves each way for as long as the prover says."""
        works = {"relax": self.prover.relax, "parts": self.prover.prove_parts, "exact": self.prover.solve_exactly}
        due = [name for name, time in self._proofs_due.items() if time <= clock.now() and name not in self._off]
        so_far = sum(each.seconds for name, each in list(self.statistics.items()) if name in PROOFS)
        if self._workers == 1 and so_far > parameters.LONE_PROOFS * (clock.now() - self._begun):
            return False
        if not due or not self._proving.acquire(blocking=False):
            return False
        name, begun, rest = min(due, key=self._proofs_due.__getitem__), clock.now(), 0.0
        self.prover.limit(self.tolerances.longest_proof(self._seconds_left()))
        with self._surviving_highs():
            rest = works[name]()
        spent, large = clock.now() - begun, self._regions.size > parameters.LARGE
        rest = max(rest, parameters.LARGE_REST * large)
        self._proofs_due[name] = clock.now() + max(rest * spent, parameters.PROOF_PAUSE)
        self.statistics[name].note(spent, self.prover.take_gains())
        self._proving.release()
        return True

    @contextmanager
    def _surviving_highs(self) -> Iterator[None]:
        """The search can go on without the MIPs."""
        try:
            yield
        except Exception as error:
            self.shared.counter.raise_failure()
            self.hardware_failure = f"{type(error).__name__}: {error}"
            self._off |= {"propose", "recombine", *PROOFS}
