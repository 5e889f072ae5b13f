"""Measure a method's processor time on one thread, for the RSF data on stdin."""

import argparse
import sys
import time
import tracemalloc
import warnings
from contextlib import suppress
from functools import partial

import tracefill
from tracefill.formats.rsf import Reader

# A run shorter than this is repeated, and the quicker one counts.
_SHORT_SECONDS = 1.0
_WARM_UP = (slice(8), slice(48), slice(96))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, help="fill only this many lines, and scale the time")
    parser.add_argument("--memory", action="store_true", help="also trace its arrays' peak size")
    parser.add_argument("program")
    parser.add_argument("parameters", nargs="*", metavar="key=value")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tracefill.TracefillWarning)  # The flow itself gives them.
    values = dict(pair.split("=", 1) for pair in arguments.parameters)
    method = partial(getattr(tracefill, arguments.program.removeprefix("sf")), threads=1, **values)
    with Reader(sys.stdin.buffer, "stdin") as reader:
        whole, axes = reader.read(), reader.axes
    data = whole[: arguments.lines]
    axes = (axes[0]._replace(n=len(data)), *axes[1:])

    def seconds() -> float:
        start = time.process_time()
        method(data, axes=axes)
        return (time.process_time() - start) * len(whole) / len(data)

    with suppress(tracefill.TracefillError):  # A corner loads, or compiles, the kernels.
        method(data[_WARM_UP[-data.ndim :]])
    best = seconds()
    if best < _SHORT_SECONDS:
        best = min(best, seconds())
    print(f"seconds={best:.4g} nanoseconds_per_sample={1e9 * best / whole.size:.4g}")
    if arguments.memory:
        tracemalloc.start()
        seconds()
        print(f"memory={tracemalloc.get_traced_memory()[1] / data.nbytes:.3g}")


if __name__ == "__main__":
    main()
