"""The parameters that every method has."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

from tracefill.conditioning.steps import STEPS
from tracefill.declare import Core, Ints, Par, Side, Sink, Words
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
    memory: Annotated[
        str | None,
        Par(
            "most memory for the arrays of one process, such as 500M or 8G; a panel that needs "
            "more is cut into blocks; by default 4G, or half the machine's if that is less"
        ),
    ] = None
    block: Annotated[
        Ints | None,
        Par(
            "output traces in a block along each space axis; 0 is the whole axis; "
            "by default as many as memory= allows",
            min=0,
        ),
    ] = None
    blend: Annotated[
        Ints | None,
        Par(
            "traces that neighbouring blocks share along each space axis; by default 24, "
            "or 6 beyond 3-D, and at most a third of a block",
            min=0,
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        Par(
            "local for a Dask cluster of threads= processes on this machine, or a running "
            "scheduler's address; by default threads in this process"
        ),
    ] = None
    checkpoint: Annotated[
        str | None, Par("a folder for finished blocks, from which an interrupted run resumes")
    ] = None
    verb: Annotated[bool, Par("describe the run on stderr")] = False


@dataclass(frozen=True)
class Conditioning:
    """These go with a method's own parameters into each of its tasks."""

    condition: Annotated[
        Words | None,
        Par(
            f"y or n, or some of {', '.join(STEPS)}; -statics is all but that step; "
            "by default y in sffill without weights=, and n elsewhere"
        ),
    ] = None
    replace: Annotated[
        bool, Par("also refill live traces that are spiky, noisy, weak or reversed")
    ] = False
    edits: Annotated[
        Sink | None,
        Side(
            "for each trace: spikes, bursts, dropouts; 1 if noisy, weak, reversed; gain in dB, "
            "shift in samples, bias; samples muted at the top, at the bottom",
            grid="trace",
        ),
    ] = None


def task_parameters(core: Core) -> dict[str, Parameter]:
    return parameters_of(core) | parameters_of(Conditioning)


def method_parameters(core: Core) -> dict[str, Parameter]:
    """A method's own parameters, then the common ones."""
    return task_parameters(core) | parameters_of(Options)


def split_options(values: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Checked values as the common options and the method's own parameters."""
    own = dict(values)
    return Options(**{field.name: own.pop(field.name) for field in fields(Options)}), own
