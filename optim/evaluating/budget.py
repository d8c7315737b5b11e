"""A strategy reaches the solver only through this evaluator, which counts, saves and replays evaluations."""

import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from optim.batch import Batch, feasible, join
from optim.errors import SolverError
from optim.evaluating import evaluation, in_process, outages
from optim.evaluating.record import AGAIN, BASELINE, KNOWN, TOUR, WARM_START, Entry, Record, cut_short
from optim.problem import Columns, Problem, is_slow, rows
from optim.space import count_of

BUDGET_SPENT = "budget spent"
TIME_LIMIT = "time limit"
_UNCHOSEN = (BASELINE, WARM_START, AGAIN)
FIRST_BATCH, BESIDE_FEASIBLE = 8, 200
"""The fewest failures that show a solver to be broken: at first, and if the baseline has been found feasible."""


class SearchStopped(Exception):
    """Ends a strategy's phase; the argument is the reason. A strategy may raise it, and must let it pass."""


class Diverged(Exception):
    """A replayed strategy proposed other designs than the record holds."""


class BudgetedEvaluator:
    """Evaluates designs for one island in one round, within an allowance.

    Resuming is by replay: a strategy that is a pure function of its seed and of what the evaluator tells it proposes
    the same batches again, and gets their recorded results back without the solver being called.
    """

    def __init__(
        self,
        problem: Problem,
        record: Record,
        allowance: int,
        round: int = 0,
        known: Sequence[Batch] = (),
        deadline: float | None = None,
        solve: Callable[[Columns], Batch] | None = None,
    ) -> None:
        self.problem = problem
        self.remaining = allowance
        self.deadline = deadline
        """When to stop, on the clock of `time.time`."""
        self._record, self._round, self._solve = record, round, solve or partial(evaluation.evaluate, problem)
        entries = record.entries()
        self._seen = [*known, *(entry.batch for entry in entries if entry.round < round or entry.found_by == KNOWN)]
        self._to_replay = deque(entry for entry in entries if entry.round == round and entry.found_by != KNOWN)
        self._unsaved: deque[Entry] = deque()
        saved = [*known, *(entry.batch for entry in entries)]
        self._cut_short = cut_short(problem, record.in_flight(), round, saved) if is_slow(problem) else []
        self._streak = 0
        self._proven = any(batch.solved.any() for batch in self._seen)

    def history(self) -> Batch:
        """Every design known here so far, oldest first. It may hold a baseline that lies outside the bounds."""
        self._seen = self._seen if len(self._seen) == 1 else [join(self.problem, self._seen)]
        return self._seen[0]

    def evaluate(self, designs: Columns, found_by: str, tour: str = "") -> Batch:
        """Solve and save a batch, cut to the budget left. Raises `SearchStopped` once budget or time is spent.

        A `tour` goes to the problem as one more column, since the workers hold the problem already.
        """
        is_free = found_by == AGAIN
        if self.remaining <= 0 and not is_free:
            raise SearchStopped(BUDGET_SPENT)
        most = None if is_free else self.remaining
        designs = {v.name: np.asarray(designs[v.name])[:most] for v in self.problem.variables}
        if not count_of(designs):
            return join(self.problem, [])
        if self._to_replay:
            recorded = self._to_replay[0].batch.designs
            if not all(np.array_equal(values, recorded[name]) for name, values in designs.items()):
                raise Diverged
            return self._accept(self._to_replay.popleft())
        if self._cut_short:
            entry, proposed = self._cut_short.pop(), rows(designs)
            # Solves of the batch that was interrupted must not be lost if this one leaves them out.
            if any(design not in proposed for design in rows(entry.batch.designs)):
                self._save(entry)
                self._to_replay.append(entry)
                raise Diverged
        if self.deadline is not None and self._proven and time.time() > self.deadline and not is_free:
            raise SearchStopped(TIME_LIMIT)
        solved = self._solve(designs | ({TOUR: np.full(count_of(designs), tour, object)} if tour else {}))
        entry = Entry(self._round, found_by, Batch(designs, solved.responses, solved.failures))
        if not is_slow(self.problem):
            self._check_streak(entry.batch)
        self._save(entry)
        return self._accept(entry)

    def skip_replay(self) -> None:
        """Take the rest of the record as history, for a strategy that cannot repeat its proposals."""
        while self._to_replay:
            self._accept(self._to_replay.popleft())

    def check_solver(self) -> None:
        """Raise `SolverError` if designs have been tried and none was solved, or if the screen let none through."""
        if self.remaining > 0 and not any(map(len, self._seen)) and not self._unsaved:
            limits = ", ".join(map(str, in_process.screened_limits(self.problem)))
            raise SolverError(f"No design was found that meets {limits}. Loosen those limits, or give a baseline.")
        if failures := [reason for entry in self._unsaved for reason in entry.batch.failures]:
            reason = Counter(failures).most_common(1)[0][0]
            raise SolverError(f"All {len(failures)} designs of the first batch failed. {reason}")

    def _check_streak(self, batch: Batch) -> None:
        """Raise `StopRun` if the solver has stopped working. A slow problem's solver sees to that design by design."""
        self._streak = int(batch.solved[::-1].argmax()) if batch.solved.any() else self._streak + len(batch)
        if self._streak >= outages.STREAK and (seen := join(self.problem, [self.history(), batch])).solved.any():
            outages.check_working(self._solve, seen.take(seen.solved), self._streak)
            self._streak = 0

    def _save(self, entry: Entry) -> None:
        """Failures are saved only once the solver has been seen to work, so that a broken one leaves no trace."""
        self._unsaved.append(entry)
        most = BESIDE_FEASIBLE if not self._proven and feasible(self.problem, self.history()).any() else FIRST_BATCH
        if self._proven or entry.batch.solved.any():
            while self._unsaved:
                self._record.append(self._unsaved.popleft())
        elif sum(len(e.batch) for e in self._unsaved if e.found_by not in _UNCHOSEN) >= most:
            self.check_solver()

    def _accept(self, entry: Entry) -> Batch:
        self._seen.append(entry.batch)
        self.remaining -= len(entry.batch) * (entry.found_by != AGAIN)
        self._proven = self._proven or (entry.found_by not in (BASELINE, AGAIN) and not self._unsaved)
        return entry.batch
