"""From a program's arguments to ``key: text`` pairs."""

from collections.abc import Collection, Sequence
from pathlib import Path

from tracefill.formats.rsf.header import decode, parse
from tracefill.messages import TracefillError


def read_arguments(arguments: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """Later values win. A ``par=`` file counts where it stands, and may hold others' keys."""
    pairs: dict[str, str] = {}
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if not equals:
            raise TracefillError(
                f"{argument!r} is not key=value; data come on stdin, as in < data.rsf"
            )
        if len(value) > 1 and value[0] == value[-1] == '"':  # m8r and SCons leave quotes on
            value = value[1:-1]
        if key == "par":
            saved = parse(decode(Path(value).read_bytes()), value)
            pairs |= {name: text for name, text in saved.items() if name in known}
        else:
            pairs[key] = value
    return pairs
