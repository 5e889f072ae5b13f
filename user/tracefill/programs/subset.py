from math import prod
from typing import Annotated

import numpy as np

from tracefill.axes import Array, Axis, shape_of
from tracefill.declare import Ints, Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.programs.cli.program import program


@program(example="sfsubset < shots.rsf first=100,0,2 n=300,0,1 step=1,2 > part.rsf")
def main(
    source: Reader,
    *,
    first: Annotated[Ints, Par("per axis, the first sample of the window, from 0", min=0)] = (0,),
    n: Annotated[Ints, Par("per axis, how many samples; 0 takes all that fit", min=0)] = (0,),
    step: Annotated[Ints, Par("per axis, the stride; a negative one reverses the window")] = (1,),
    pad: Annotated[bool, Par("let n= run past the end, and fill with zeros")] = False,
) -> Dataset:
    """Cut a window, thin it, reverse it or pad it.

    Lists start at axis 1, and axes that they do not reach stay whole. An axis that is cut
    to one sample is dropped.
    """
    count = len(source.all_axes)
    if max(map(len, (first, n, step))) > count:
        raise TracefillError(f"first=, n= or step= has more values than the {count} axes")
    first, n, step = (*first, *[0] * count), (*n, *[0] * count), (*step, *[1] * count)
    picks = [
        _pick(i + 1, axis, first[i], n[i], step[i], pad)
        for i, axis in enumerate(reversed(source.all_axes))
    ][::-1]
    axes = [
        axis._replace(n=len(pick), d=axis.d * pick.step, o=axis.o + axis.d * pick.start)
        for axis, pick in zip(source.all_axes, picks, strict=True)
    ]

    # The number in the input of each output trace, or -1 in the padding.
    numbers: Array = np.zeros((), np.int64)
    for axis, pick in zip(source.all_axes[:-1], picks, strict=False):
        inside = (numbers[..., None] >= 0) & (np.array(pick) < axis.n)
        numbers = np.where(inside, numbers[..., None] * axis.n + np.array(pick), -1)
    numbers, samples = numbers.reshape(-1), np.array(picks[-1])
    real = np.flatnonzero(samples < source.shape[-1])
    window, done = np.zeros((prod(shape_of(axes[:-1])), len(samples)), source.dtype), 0
    for traces in source.traces():
        rows = np.flatnonzero((numbers >= done) & (numbers < done + len(traces)))
        window[np.ix_(rows, real)] = traces[np.ix_(numbers[rows] - done, samples[real])]
        done += len(traces)
    return Dataset.of(window, tuple(axis for axis in axes if axis.n > 1) or (axes[-1],))


def _pick(number: int, axis: Axis, first: int, n: int, step: int, pad: bool) -> range:
    if not step:
        raise TracefillError("step=0 goes nowhere; use 1 to keep every sample")
    fitting = len(range(first, axis.n, abs(step)))
    if not fitting or (n > fitting and not pad):
        raise TracefillError(
            f"the window runs past the {axis.n} samples of axis {number}; lower first= or n="
        )
    return range(first, first + (n or fitting) * abs(step), abs(step))[:: 1 if step > 0 else -1]
