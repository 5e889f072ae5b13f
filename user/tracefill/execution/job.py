"""Running a method over a volume: by whole panels, line by line, or in blocks."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, Self

from tracefill import __version__
from tracefill.axes import Array, Axes, shape_of
from tracefill.declare import Core, traits_of
from tracefill.execution.blocks import SAMPLED, Blocks, Chooser
from tracefill.execution.budget import Demand, budget_of
from tracefill.execution.inputs import Inputs, on_traces
from tracefill.execution.layout import lay_out
from tracefill.execution.options import Options
from tracefill.execution.plan import plan_blocks
from tracefill.execution.sides import SideStore
from tracefill.execution.stream import LineStream, should_stream
from tracefill.execution.tasks import LocalRunner, Runner, Task, outcomes, placed
from tracefill.formats.rsf import Dataset
from tracefill.formats.sources import Source
from tracefill.messages import TracefillError, note, report
from tracefill.numerics.progress import steps
from tracefill.parameters import parameters_of

# The copies of a block that a job holds: as read, with the new traces, scaled and filled.
_COPIES = 4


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
        self._options, declared = options, parameters_of(core)
        self._layout = layout = lay_out(axes, traits_of(core).dims, options)
        self._inputs = inputs = Inputs(core, source, mask, values, layout)
        self.axes, self.dtype = layout.filled, inputs.dtype

        given = [name for name, p in declared.items() if p.is_side_input and values[name]]
        sides = given + [name for name, p in declared.items() if p.is_side_output and values[name]]
        copies = _COPIES + SAMPLED * bool(traits_of(core).prepare)
        held = copies * axes[-1].n * self.dtype.itemsize + 2 * inputs.side_bytes
        # Each task brings its own part of the side inputs.
        plain = values | dict.fromkeys(given)
        self._demand = demand = Demand(core, plain, held, budget_of(options.memory))

        in_tasks = sides or options.block or (options.scheduler, options.checkpoint) != (None, None)
        self._streams = not in_tasks and should_stream(inputs, demand)
        uncut_by = next((name for name in sides if not on_traces(declared[name])), None)
        self._plan = None if self._streams else plan_blocks(layout, demand, options, uncut_by)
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
        note(f"done in {time.perf_counter() - start:.2f} s")

    def sides(self) -> dict[str, Dataset]:
        """The side outputs, once all pieces have been taken."""
        return self._store.datasets()

    def _streamed(self) -> Iterator[Array]:
        self._inputs.open(self._files, any_order=False)
        for panel in steps(range(self._layout.count)):
            with placed(self._layout.name(panel)):
                yield from LineStream(self._inputs, panel, self._demand, self._options.threads)

    def _tasked(self) -> Iterator[Array]:
        options, plan = self._options, self._plan
        blocks = Blocks(self._inputs, plan, self._demand, options.threads) if plan else None
        count = blocks.about_how_many() if blocks else self._layout.count
        runner = self._runner(count)
        self._inputs.open(self._files, any_order=bool(plan) or options.checkpoint is not None)
        choose: Chooser = _choose_now
        if options.checkpoint is not None:
            from tracefill.execution.checkpoint import Checkpoint

            runner = checkpoint = Checkpoint(options.checkpoint, self._identity(), runner)
            choose = checkpoint.choice
        if blocks:
            yield from blocks.join(
                steps(outcomes(runner, blocks.tasks(choose)), count), self._store
            )
            return
        for panel, outcome in steps(outcomes(runner, map(self._panel_task, range(count))), count):
            for name, (array, axes) in outcome.sides.items():
                self._store.put(name, array, axes, panel * array.size)
            yield outcome.filled
            del outcome

    def _runner(self, count: int) -> Runner:
        options, shape = self._options, shape_of(self._layout.filled_panel)
        if options.scheduler is None:
            return LocalRunner(options.threads)
        from tracefill.execution.cluster import cluster_runner

        need = self._demand.need((*self._plan.sizes, shape[-1]) if self._plan else shape, 1)
        cluster = cluster_runner(options.scheduler, options.threads, count, need)
        runner = self._files.enter_context(cluster)
        if count == 1:
            report("the data make one block, for one worker; lower memory= or give block= for more")
        return runner

    def _panel_task(self, panel: int) -> tuple[int, Task]:
        axes, demand = self._layout.filled_panel, self._demand
        data, known, sides = self._inputs.block(panel, tuple(slice(0, a.n) for a in axes[:-1]))
        place = self._layout.name(panel)
        return panel, Task(panel, place, demand, data, known, axes, demand.values | sides)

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
