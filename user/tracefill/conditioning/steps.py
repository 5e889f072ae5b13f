"""The steps of conditioning by name, as ``condition=`` chooses them."""

from collections.abc import Sequence

from tracefill.messages import TracefillError

STEPS = ("bias", "edits", "statics", "mutes", "gain", "sampling", "moveout", "sorting")
_ALL, _NONE = ("y", "yes", "1", "true", "on", "all"), ("n", "no", "0", "false", "off", "none")


def chosen_steps(words: Sequence[str]) -> tuple[str, ...]:
    """The steps that ``y``, ``n``, a list of steps, or a list of ``-step`` stands for."""
    words = [word.lower() for word in words]
    chosen = set(STEPS if words[0].startswith("-") else ())
    for word in words:
        name = word.removeprefix("-")
        if word in _ALL or word in _NONE:
            chosen = set(STEPS if word in _ALL else ())
        elif name not in STEPS:
            raise TracefillError(
                f"condition= has no step {name!r}; give y, n, or some of {', '.join(STEPS)}"
            )
        else:
            chosen = chosen | {name} if word == name else chosen - {name}
    return tuple(step for step in STEPS if step in chosen)
