"""Cutting the wanted traces into patches, each a unit of work with all the traces it needs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from tracefill.axes import Array, plain_axes
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.execution.budget import as_option, budget_of
from tracefill.execution.scattered.conditioned import Conditioned
from tracefill.execution.scattered.options import RegularizeOptions
from tracefill.execution.scattered.predict import (
    Alignment,
    Predicted,
    Settings,
    predict,
    predicting,
)
from tracefill.execution.scattered.recording import Recording
from tracefill.execution.tasks import LocalRunner, Outcome, Runner, outcomes
from tracefill.geometry.neighbours import MOST_TARGETS, Group, Neighbours
from tracefill.messages import TracefillError, note
from tracefill.numerics.progress import steps

_MOST_GROUPS = 48  # in a patch
_BYTES_PER_POSITION = 200  # for coordinates, the tree and the lists of traces
_PATCH_COPIES, _GROUP_COPIES = 8, 14  # of their traces


@dataclass(frozen=True)
class Patch:
    """Its groups number the rows of its own ``traces`` and ``wanted``."""

    number: int
    settings: Settings
    groups: Sequence[Group]
    traces: Array
    positions: Array
    wanted: Array
    most_threads: int

    @classmethod
    def of(
        cls,
        number: int,
        settings: Settings,
        groups: Sequence[Group],
        recording: Recording,
        wanted: Array,
        threads: int,
    ) -> "Patch":
        used = np.unique(np.concatenate([group.traces for group in groups]))
        own, done = [], 0
        for targets, traces, swapped in groups:
            own.append(
                Group(done + np.arange(len(targets)), np.searchsorted(used, traces), swapped)
            )
            done += len(targets)
        places = wanted[np.concatenate([group.targets for group in groups])]
        return cls(
            number, settings, own, recording.read(used), recording.positions[used], places, threads
        )

    @property
    def place(self) -> str:
        return f"patch {self.number + 1}"

    def perform(self, threads: int | None) -> Outcome:
        """The wanted traces, and for each its energy and those of `Predicted`."""
        note(f"predicting {self.place}: {len(self.wanted)} traces from {len(self.traces)}")
        with predicting(min(threads or thread_count(), self.most_threads)):
            conditioned = Conditioned(self.traces, self.positions, self.wanted, self.settings)

            def one(group: Group) -> Predicted:
                alignment = Alignment(
                    self.settings, group.positions(self.positions), self.wanted[group.targets]
                )
                return predict(self.settings, alignment, conditioned.traces[group.traces])

            traces, *parts = map(np.concatenate, zip(*parallel_map(one, self.groups), strict=True))
            energies = np.column_stack(
                [(traces**2).sum(axis=1), *(part.sum(axis=1) for part in parts)]
            )
            sides = {"energies": energies, "edits": conditioned.edits}
            return Outcome(
                conditioned.restore(traces), {k: (v, plain_axes(v.shape)) for k, v in sides.items()}
            )


class Patches:
    """The plan for ``wanted``. It depends on ``memory=``, but not on threads or workers."""

    def __init__(
        self,
        recording: Recording,
        neighbours: Neighbours,
        wanted: Array,
        settings: Settings,
        options: RegularizeOptions,
    ) -> None:
        self._recording, self._neighbours, self._wanted = recording, neighbours, wanted
        self._settings, self._options = settings, options
        trace = 4 * recording.time.n
        tables = _BYTES_PER_POSITION * (
            len(recording.empty) * (1 + options.reciprocity) + len(wanted)
        )
        group = (neighbours.count + MOST_TARGETS) * trace
        per_thread = (
            _GROUP_COPIES * group
            + 500 * neighbours.count**2
            + (3e6 if settings.method == "kriging" else 2e6 * len(settings.band.frequencies))
        )
        self.budget, least = budget_of(options.memory), tables + _PATCH_COPIES * group + per_thread
        if self.budget < least:
            raise TracefillError(
                f"these traces and their positions need more memory; give {as_option(least)}"
            )
        spare = (self.budget - least) / 2
        self.threads = 1 + int(spare // per_thread)
        self.most_traces = int((spare / _PATCH_COPIES + group) // trace)
        self._need = min(self.budget, least + _PATCH_COPIES * group * _MOST_GROUPS)
        self._clusters = list(neighbours.clusters(wanted))

    def batches(self, groups: Iterator[Group]) -> Iterator[list[Group]]:
        """Consecutive groups, as many at a time as make a patch."""
        batch: list[Group] = []
        used, targets = set[int](), 0
        for group in groups:
            used.update(group.traces.tolist())
            targets += len(group.targets)
            if batch and (len(batch) == _MOST_GROUPS or len(used) + targets > self.most_traces):
                yield batch
                batch, used, targets = [], set(group.traces.tolist()), len(group.targets)
            batch.append(group)
        if batch:
            yield batch

    def run(self, identity: dict[str, Any]) -> Iterator[tuple[Array, Array, Outcome]]:
        """For each patch, the numbers of its wanted and recorded traces, and its outcome."""
        options, about = self._options, -(-len(self._clusters) // _MOST_GROUPS)
        with ExitStack() as stack:
            runner: Runner = LocalRunner(options.threads)
            if options.scheduler is not None:
                from tracefill.execution.cluster import cluster_runner

                runner = stack.enter_context(
                    cluster_runner(options.scheduler, options.threads, about, self._need)
                )
            if options.checkpoint is not None:
                from tracefill.execution.checkpoint import Checkpoint

                largest = _MOST_GROUPS * (self._neighbours.count + MOST_TARGETS)
                plan = {"plan": [min(self.most_traces, largest)]}
                runner = Checkpoint(
                    options.checkpoint, identity | plan, runner, vars(RegularizeOptions())
                )
            for (targets, used), outcome in steps(outcomes(runner, self._tasks()), about):
                yield targets, used, outcome

    def _tasks(self) -> Iterator[tuple[tuple[Array, Array], Patch]]:
        groups = (self._neighbours.group(members, self._wanted) for members in self._clusters)
        for number, batch in enumerate(self.batches(groups)):
            targets, traces, _ = map(np.concatenate, zip(*batch, strict=True))
            patch = Patch.of(
                number, self._settings, batch, self._recording, self._wanted, self.threads
            )
            yield (targets, np.unique(traces)), patch
