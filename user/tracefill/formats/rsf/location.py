"""Naming a header's binary in ``in=``, and finding it again after a folder is moved or copied."""

import os
import re
from pathlib import Path

from tracefill.formats.rsf.header import Header, read_header
from tracefill.messages import TracefillError

# A binary that is named after its program, with random characters that make the name unique.
_RANDOM_NAME = re.compile(r"sf[a-z]\w{6,}")


def spelled(binary: str, header: Path | None) -> str:
    """What ``in=`` says of a binary whose path was not chosen by the user.

    Within the working directory it is relative, as Madagascar's is, so that a copy of the folder
    owns its samples. A header elsewhere could not be read from its own folder that way.
    """
    here, path = Path.cwd(), Path(binary).parent.resolve() / Path(binary).name
    if path.is_relative_to(here) and header and header.resolve().is_relative_to(here):
        return f"./{path.relative_to(here)}"
    return os.path.abspath(binary)


def places(header: Header, path: Path | None, here: Path = Path()) -> list[Path]:
    """Where the samples of the header at ``path`` may be, the likeliest first."""
    location = Path(header.values["in"])
    stated = here / location
    if path is None:
        return [stated]
    beside, found = path.parent / location.name, [stated, path.parent / location]
    if location.is_absolute():
        is_own = _taken_over(stated, header)
    else:  # Each folder may have a binary of this name, and the working directory's is another's.
        is_own = location.name == f"{path.name}@" and len(location.parts) == 1
    if _RANDOM_NAME.fullmatch(location.name):
        found += [folder / location for folder in path.absolute().parents]
    return list(dict.fromkeys([beside, *found] if is_own else [*found, beside]))


def _taken_over(binary: Path, header: Header) -> bool:
    """Whether a binary's own header has been written anew since ``header`` was copied from it."""
    owner = Path(str(binary).removesuffix("@"))
    if owner == binary or not owner.is_file():
        return False
    try:
        with owner.open("rb") as stream:
            text = read_header(stream, owner.name)[0].text
    except (OSError, TracefillError):
        return True
    return not (header.text.startswith(text.rstrip()) or text.startswith(header.text.rstrip()))
