"""The parameters that every method has."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

from tracefill.declare import Core, Ints, Par
from tracefill.parameters import Parameter, parameters_of

MASK_HELP = (
    "nonzero where data are live, per trace or per sample; "
    "by default a trace that is all zero or all NaN is missing"
)


@dataclass(frozen=True)
class Options:
    jump: Annotated[
        Ints, Par("insert jump-1 traces between neighbours; one factor per space axis", min=1)
    ] = (1,)
    dim: Annotated[
        int | None,
        Par(
            "how many leading axes, time included, are filled together; "
            "by default as many as the data and the method have",
            min=2,
        ),
    ] = None
    threads: Annotated[
        int | None, Par("threads to use; by default OMP_NUM_THREADS or every core", min=1, max=4096)
    ] = None
    verb: Annotated[bool, Par("describe the run on stderr")] = False


def method_parameters(core: Core) -> dict[str, Parameter]:
    """A method's own parameters, then the common ones."""
    return parameters_of(core) | parameters_of(Options)


def split_options(values: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Checked values as the common options and the method's own parameters."""
    own = dict(values)
    return Options(**{field.name: own.pop(field.name) for field in fields(Options)}), own
