"""A method as a program."""

import inspect
import tempfile
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Core, Par, traits_of
from tracefill.execution.job import Job
from tracefill.execution.options import MASK_HELP, method_parameters, split_options
from tracefill.formats.rsf import Dataset, Reader
from tracefill.parameters import parameters_of
from tracefill.programs.frame.manual import Manual
from tracefill.programs.frame.outputs import Output
from tracefill.programs.frame.program import Program

_SPOOL_BYTES = 1 << 24


def method_program(core: Core) -> Program:
    def body(
        source: Reader, *, mask: Annotated[Reader | None, Par(MASK_HELP)] = None, **given: Any
    ) -> Dataset:
        options, values = split_options(given)
        outputs = {name: value for name, value in values.items() if isinstance(value, Output)}
        job = Job(core, source, source.axes, mask, options, values | dict.fromkeys(outputs, True))
        return Dataset(_after_sides(job, outputs) if outputs else job.pieces(), job.axes)

    traits = traits_of(core)
    declared = parameters_of(body) | method_parameters(core)
    description = inspect.getdoc(core) or ""
    manual = Manual(f"sf{core.__name__}", description, declared, traits.example, traits.paper)
    return Program(manual, body, reads_rsf=True)


def _after_sides(job: Job, outputs: dict[str, Output]) -> Iterator[Array]:
    """Hold the samples back until the side outputs are complete."""
    with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        for piece in job.pieces():
            spool.write(np.ascontiguousarray(piece, np.float32).data)
        for name, (array, axes) in job.sides().items():
            outputs[name].write(Dataset.of(array, axes))
        spool.seek(0)
        while chunk := spool.read(_SPOOL_BYTES):
            yield np.frombuffer(chunk, np.float32)
