"""How much memory a run may use, and how much a method needs."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import ceil, prod
from typing import Any

from tracefill.compiled.cgroups import memory_limits
from tracefill.compiled.threads import limit_threads, thread_count, whole_number
from tracefill.declare import Core, traits_of
from tracefill.messages import TracefillError

_DEFAULT = 4 << 30
_SIZE = re.compile(r"([0-9]*\.?[0-9]+(?:e\+?[0-9]{1,2})?)\s*(?:([kmgt])i?)?b?")


@cache
def machine_memory() -> int:
    """The bytes that this machine, container or SLURM job has."""
    cores = whole_number("SLURM_CPUS_PER_TASK") or whole_number("SLURM_CPUS_ON_NODE") or 1
    megabytes = whole_number("SLURM_MEM_PER_NODE"), whole_number("SLURM_MEM_PER_CPU") * cores
    limits = [*memory_limits(), *(count << 20 for count in megabytes)]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min((limit for limit in limits if limit > 0), default=2 * _DEFAULT)


def budget_of(text: str | None) -> int:
    """``memory=`` in bytes."""
    if text is None:
        return min(_DEFAULT, machine_memory() // 2)
    found = _SIZE.fullmatch(text.strip().lower())
    size = float(found[1]) * 1024 ** " kmgt".index(found[2] or " ") if found else 0
    if not 1 << 14 <= size < 1 << 70:
        raise TracefillError(
            f"memory={text} is not a usable size; give one with its unit, such as 500M or 8G"
        )
    return int(size)


def as_option(size: float) -> str:
    """The ``memory=`` that allows this many bytes."""
    return f"memory={ceil(size / 2**30)}G" if size > 2**33 else f"memory={ceil(size / 2**20)}M"


@dataclass(frozen=True)
class Demand:
    """A method's need for memory. Running it holds ``trace_bytes`` more for each trace."""

    core: Core
    values: dict[str, Any]
    trace_bytes: float
    budget: int

    def need(self, shape: tuple[int, ...], threads: int) -> float:
        memory = traits_of(self.core).memory
        if callable(memory):
            with limit_threads(threads):
                own = memory(shape, **self.values)
        else:
            own = memory * 4 * prod(shape)
        return own + self.trace_bytes * prod(shape[:-1])

    def fits(self, shape: tuple[int, ...], threads: int) -> bool:
        return self.need(shape, threads) <= self.budget

    def threads(self, shape: tuple[int, ...], most: int | None) -> int:
        """As many of the threads as stay within the budget."""
        most = most or thread_count()
        while most > 1 and not self.fits(shape, most):
            most = most * 3 // 4
        return most
