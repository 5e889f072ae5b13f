"""Several methods on the same gaps, mask after mask, beside the same yardsticks."""

from collections.abc import Mapping

from SCons.Script import Dir

from kit.flows import Measure, Score, Step
from kit.options import REDUCED, sized

LINEAR = "traces.py linear"
_MASKS = sized(3, 2)
_SFFILL = sized("sffill", "sffill effort=1")

# The chapters that have made a comparison.
_begun: set[str] = set()


def Comparison(
    name: str,
    truth: str,
    gaps: str,
    methods: Mapping[str, str],
    *,
    source: str | None = None,
    beside: Mapping[str, str] | None = None,
    sides: Mapping[str, str] | None = None,
    quick: bool = False,
) -> None:
    """Make ``name-gaps`` from ``source`` or the truth, and ``name-method`` for each method.

    Each is scored, and so are linear interpolation and sffill, with effort=1 if ``quick``. Where
    the flow ``gaps`` holds ``{seed}``, the methods are scored on further masks too. Those in
    ``beside`` are scored on the first mask alone, and not kept.

    With ``sides={"a": "b"}``, method a has the second target ``name-b``. If that is
    ``name-start``, the later methods and linear interpolation read it in place of the gaps.
    """
    # In the reduced book, one comparison in each chapter is enough to test the rest.
    whole = not REDUCED or Dir(".").abspath not in _begun
    _begun.add(Dir(".").abspath)
    for seed in range(1, 1 + (_MASKS if whole and "{seed}" in gaps else 1)):
        tail = f"-seed{seed}" if seed > 1 else ""
        holed = f"{name}-gaps{tail}"
        Step(holed, source or truth, gaps.replace("{seed}", str(seed)))
        Score(holed, truth)
        for key, command in methods.items():
            targets = [f"{name}-{k}{tail}" for k in (key, *(sides or {}).get(key, "").split())]
            Step(targets, holed, command)
            Score(targets[0], truth)
            holed = start if (start := f"{name}-start{tail}") in targets else holed
        Measure(f"{name}-linear{tail}", holed, LINEAR, truth)
    for key, command in (beside or {}).items():
        Measure(f"{name}-{key}", f"{name}-gaps", command, truth)
    if whole:
        key, command = ("quick", "sffill effort=1") if quick else ("sffill", _SFFILL)
        Measure(f"{name}-{key}", f"{name}-gaps", command, truth)
