from math import prod
from typing import Annotated

from tracefill.axes import Axis, describe
from tracefill.declare import Floats, Ints, Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.programs.cli.program import program


@program(example='sfrelabel < raw.rsf d=0.004,25 labels="Time;Offset" units="s;m" > shot.rsf')
def main(
    source: Reader,
    *,
    n: Annotated[Ints | None, Par("new lengths, with the same product", min=1)] = None,
    d: Annotated[Floats | None, Par("steps")] = None,
    o: Annotated[Floats | None, Par("origins")] = None,
    labels: Annotated[str | None, Par("the axes' names, parted by ;")] = None,
    units: Annotated[str | None, Par("their units, likewise")] = None,
    credit: Annotated[str | None, Par("where the data come from, for sffig to print")] = None,
) -> Dataset:
    """Change the axes or the credit in a header, and leave the samples as they are.

    Lists start at axis 1, and axes that they do not reach stay as they were.
    """
    axes = list(reversed(source.all_axes))
    if n is not None:
        if prod(n) != prod(source.shape):
            raise TracefillError(f"n= must multiply to the size of {describe(source.shape)}")
        axes = [*axes, *[Axis(1)] * len(n)][: len(n)]
    names, measures = (None if text is None else text.split(";") for text in (labels, units))
    for key, values in ("n", n), ("d", d), ("o", o), ("label", names), ("unit", measures):
        if len(values or ()) > len(axes):
            raise TracefillError(f"there are more values of {key} than the {len(axes)} axes")
        for i, value in enumerate(values or ()):
            axes[i] = axes[i]._replace(**{key: value})  # type: ignore[arg-type]
    keys = {} if credit is None else {"credit": credit}
    return Dataset(source.traces(), tuple(reversed(axes)), source.dtype, keys)
