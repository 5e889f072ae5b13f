"""Running a method over a volume: by whole panels, line by line, or in blocks."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import Any, Self

from tracefill import __version__
from tracefill.axes import Array, Axes, shape_of
from tracefill.compiled.threads import thread_count, workers
from tracefill.conditioning.views import Panel
from tracefill.declare import Core, traits_of
from tracefill.execution.blocks import SAMPLED, Blocks
from tracefill.execution.budget import Demand, budget_of
from tracefill.execution.calling import steps_of
from tracefill.execution.direction import Chooser, Ledger, sample_of
from tracefill.execution.inputs import Inputs, on_traces
from tracefill.execution.layout import lay_out
from tracefill.execution.options import Options, method_parameters, task_parameters
from tracefill.execution.plan import plan_blocks
from tracefill.execution.sides import SideStore
from tracefill.execution.stream import LineStream, should_stream
from tracefill.execution.tasks import (
    LocalRunner,
    ParallelRunner,
    Runner,
    Task,
    computing,
    outcomes,
    placed,
)
from tracefill.formats.rsf import Dataset
from tracefill.formats.sources import Source
from tracefill.messages import TracefillError, note, report, warn
from tracefill.numerics.progress import steps

# The copies of a block that a job holds: as read, with the new traces, scaled and filled.
_COPIES = 4
# And those of conditioning: repaired, its envelope, gained, and what finding the flaws takes.
_CONDITIONING_COPIES = 8


class Job:
    """One run of a method. In ``values``, side inputs are sources and side outputs are flags.

    Making it refuses what cannot be run. Leaving it as a context frees its temporary files.
    """

    def __init__(
        self,
        core: Core,
        source: Source,
        axes: Axes,
        mask: Source | None,
        options: Options,
        values: dict[str, Any],
    ) -> None:
        if source.dtype.kind == "c":
            raise TracefillError("the data are complex; fill the real traces in the time domain")
        self._options, declared = options, task_parameters(core)
        self._layout = layout = lay_out(axes, traits_of(core).dims, options)
        self._inputs = inputs = Inputs(core, source, mask, values, layout)
        self.axes, self.dtype = layout.filled, inputs.dtype

        given = [name for name, p in declared.items() if p.is_side_input and values[name]]
        outputs = (name for name, p in declared.items() if p.is_side_output and values[name])
        sides = given + [name for name in outputs if not declared[name].is_text_output]
        conditioning, direct = steps_of(core, values), traits_of(core).director
        self._director = direct(layout, conditioning, values) if direct else None
        self._ledger = Ledger(self._director, bool(values["edits"]))
        self._texts: dict[str, str] = {}
        if (values["edits"] and not conditioning) or (
            values["replace"] and "edits" not in conditioning
        ):
            raise TracefillError("edits= and replace=y need the step edits; add it to condition=")
        # The number of space axes along which coord= moves traces.
        self.moved = len(layout.panel) - 1 if "coord" in given else 0
        if self.moved and (count := inputs.side_values("coord")) > self.moved:
            warn(
                f"coord= has {count} coordinates for each trace, but traces move along only "
                f"{self.moved} here; sfregularize takes them all"
            )
        copies = _COPIES + SAMPLED * bool(direct) + _CONDITIONING_COPIES * bool(conditioning)
        held = copies * axes[-1].n * self.dtype.itemsize + 2 * inputs.side_bytes
        # Each task brings its own part of the side inputs.
        plain = values | dict.fromkeys(given)
        self._demand = demand = Demand(core, plain, held, budget_of(options.memory))

        remote = (options.scheduler, options.checkpoint) != (None, None)
        in_tasks = sides or conditioning or options.block or remote
        self._streams = not in_tasks and should_stream(inputs, demand)
        uncut_by = next((name for name in sides if not on_traces(declared[name])), None)
        plan = partial(plan_blocks, layout, demand, options, uncut_by)
        if options.checkpoint:
            from tracefill.execution.checkpoint import resumed_plan

            plan = partial(resumed_plan, layout, options, plan)
        self._plan = None if self._streams else plan()
        self._files = ExitStack()
        self._store = SideStore(self._files, layout.outer)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._files.close()

    def pieces(self) -> Iterator[Array]:
        """The filled samples, in order."""
        start = time.perf_counter()
        yield from self._streamed() if self._streams else self._tasked()
        self._texts = self._ledger.close()
        note(f"done in {time.perf_counter() - start:.2f} s")

    def sides(self) -> dict[str, Dataset | str]:
        """The side outputs, once all pieces have been taken."""
        return {**self._store.datasets(), **self._texts}

    def _streamed(self) -> Iterator[Array]:
        self._inputs.open(self._files, any_order=False)
        for panel in steps(range(self._layout.count)):
            with placed(self._layout.name(panel)):
                yield from LineStream(self._inputs, panel, self._demand, self._options.threads)

    def _tasked(self) -> Iterator[Array]:
        options, plan = self._options, self._plan
        blocks = plan and Blocks(self._inputs, plan, self._demand, options.threads, self._director)
        count = blocks.about_how_many() if blocks else self._layout.count
        runner = self._runner(count)
        self._inputs.open(self._files, any_order=bool(plan) or options.checkpoint is not None)
        choose: Chooser = _choose_now
        if options.checkpoint is not None:
            from tracefill.execution.checkpoint import Checkpoint

            defaults = {k: p.default for k, p in method_parameters(self._demand.core).items()}
            runner = checkpoint = Checkpoint(options.checkpoint, self._identity(), runner, defaults)
            choose = checkpoint.choice
        if blocks:
            results = steps(outcomes(runner, blocks.tasks(choose)), count)
            yield from blocks.join(results, self._store, self._ledger)
            return
        for (panel, known), outcome in steps(outcomes(runner, self._panel_tasks()), count):
            self._ledger.enter(panel, self._whole(), known, outcome)
            for name, (array, axes) in outcome.sides.items():
                self._store.put(name, array, axes, panel * array.size)
            yield outcome.filled
            del outcome

    def _runner(self, count: int) -> Runner:
        options, shape = self._options, shape_of(self._layout.filled_panel)
        if options.scheduler is None:
            # Such a method spends much of its time outside kernels, where threads cannot help.
            room = self._demand.budget // self._demand.need(shape, 1) - 1
            side_by_side = int(min(options.threads or thread_count(), count, room))
            if self._director and not self._plan and side_by_side > 1:
                return ParallelRunner(
                    self._files.enter_context(workers(side_by_side)), side_by_side
                )
            return LocalRunner(options.threads)
        from tracefill.execution.cluster import cluster_runner

        need = self._demand.need((*self._plan.sizes, shape[-1]) if self._plan else shape, 1)
        cluster = cluster_runner(options.scheduler, options.threads, count, need)
        runner = self._files.enter_context(cluster)
        if count == 1:
            report("the data make one block, for one worker; lower memory= or give block= for more")
        return runner

    def _whole(self) -> tuple[slice, ...]:
        return tuple(slice(0, axis.n) for axis in self._layout.filled_panel[:-1])

    def _panel_tasks(self) -> Iterator[tuple[tuple[int, Array], Task]]:
        axes, demand = self._layout.filled_panel, self._demand
        unread = (self._inputs.block(panel, self._whole()) for panel in range(self._layout.count))
        waiting: deque[tuple[Array, Array, dict[str, Array]]] = deque()

        def samples() -> Iterator[Panel]:
            """This panel, and the next ones if the director asks for them."""
            yield sample_of(*waiting[0][:2], axes)
            waiting.extend(islice(unread, SAMPLED - len(waiting)))
            yield from (sample_of(data, known, axes) for data, known, _ in list(waiting)[1:])

        threads = demand.threads(shape_of(axes), self._options.threads)
        for panel in range(self._layout.count):
            waiting.extend(islice(unread, not waiting))
            place, values = self._layout.name(panel), demand.values
            if self._director:
                with placed(place), computing(demand.core, threads):
                    chosen = self._director.choose(panel, samples(), of_blocks=False)
                self._director.adopt(panel, chosen)
                values = values | chosen
            data, known, sides = waiting.popleft()
            yield (panel, known), Task(panel, place, demand, data, known, axes, values | sides)
            del data, sides

    def _identity(self) -> dict[str, Any]:
        """All that the result depends on."""
        layout = self._layout
        return {
            "tracefill": __version__,
            "method": self._demand.core.__name__,
            "axes": [axis[:3] for axis in (*layout.outer, *layout.panel)],
            "sha256": self._inputs.digests(),
            "parameters": self._demand.values | {"jump": layout.steps, "dim": len(layout.panel)},
            "plan": self._plan,
        }


def _choose_now(panel: int, choose: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    return choose()
