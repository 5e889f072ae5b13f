"""A method as a program."""

import inspect
from collections.abc import Iterator
from math import prod
from typing import Annotated, Any

import numpy as np

from tracefill.axes import Array, shape_of
from tracefill.declare import Core, Par, traits_of
from tracefill.execution.job import Job
from tracefill.execution.options import MASK_HELP, method_parameters, split_options
from tracefill.formats.rsf import Dataset, Reader
from tracefill.formats.sources import in_pieces, scratch
from tracefill.parameters import parameters_of
from tracefill.programs.cli.manual import Manual
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import Program


def method_program(core: Core) -> Program:
    def body(
        source: Reader, *, mask: Annotated[Reader | None, Par(MASK_HELP)] = None, **given: Any
    ) -> Dataset:
        options, values = split_options(given)
        outputs = {name: value for name, value in values.items() if isinstance(value, Output)}
        job = Job(core, source, source.axes, mask, options, values | dict.fromkeys(outputs, True))
        # sfsegyout must not write a trace that was moved under its old position.
        keys = {"tracefill_moved": job.moved} if job.moved else {}
        return Dataset(_pieces(job, outputs), job.axes, keys=keys)

    traits = traits_of(core)
    declared = parameters_of(body) | method_parameters(core)
    description = inspect.getdoc(core) or ""
    manual = Manual(f"sf{core.__name__}", description, declared, traits.example, traits.paper)
    return Program(manual, body, reads_rsf=True)


def _pieces(job: Job, outputs: dict[str, Output]) -> Iterator[Array]:
    """The filled samples, held back until any side outputs are complete."""
    with job:
        if not outputs:
            yield from job.pieces()
            return
        with scratch(shape_of(job.axes), np.dtype(np.float32)) as held:
            for piece in job.pieces():
                held.write(piece)
            for name, dataset in job.sides().items():
                outputs[name].write(dataset)
            held.seek(0)
            yield from in_pieces(held, prod(held.shape))
