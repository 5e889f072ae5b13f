"""Flows for an SConstruct, called as in Madagascar's ``rsf.proj``.

from tracefill.proj import End, Flow, Result

Flow("full", None, "sfsynth model=curve")
Flow("filled", "full", "sfdecimate missing=0.4 | sfspfxy")
Result("filled", 'sffig title="Filled"')
End()
"""

import os
import re
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

from SCons.Action import Action
from SCons.Errors import UserError
from SCons.Script import GetOption

from tracefill.flows import records
from tracefill.flows.commands import parse
from tracefill.flows.downloads import Unavailable, obtain, verified
from tracefill.flows.step import add_step, environment
from tracefill.messages import TracefillError

__all__ = ["End", "Fetch", "Flow", "Plot", "Result"]

# Names parted by spaces, or a list of names, paths or SCons nodes.
_Files = str | os.PathLike[str] | Sequence[Any] | None

# Columns, for a number of panels.
_LAYOUTS: dict[str, Callable[[int], int]] = {
    "SideBySideAniso": lambda count: count,
    "SideBySideIso": lambda count: count,
    "OverUnderAniso": lambda count: 1,
    "OverUnderIso": lambda count: 1,
    "TwoRows": lambda count: -(-count // 2),
    "TwoColumns": lambda count: 2,
}
# Per project folder, the .snr files that its flows make.
_numbers: dict[str, list[Any]] = defaultdict(list)


@contextmanager
def _reported(subject: object) -> Iterator[None]:
    """SCons shows a UserError as one line, with the place in the SConstruct."""
    try:
        yield
    except ValueError as error:
        raise UserError(f"{subject}: {error}") from None


def _here() -> str:
    return str(environment().Dir(".").abspath)


def _items(files: _Files) -> list[Any]:
    if isinstance(files, str):
        return list(files.split())
    items = environment().Flatten([files or []])
    return [item if hasattr(item, "abspath") else os.fspath(item) for item in items]


def _nodes(files: _Files, suffix: str) -> list[Any]:
    def node(name: str) -> Any:
        return environment().fs.File(
            os.path.join(_here(), name if Path(name).suffix else name + suffix)
        )

    return [node(item) if isinstance(item, str) else item for item in _items(files)]


def Flow(
    target: _Files,
    source: _Files,
    flow: str,
    stdout: int = 1,
    stdin: int = 1,
    rsfflow: int = 1,
    suffix: str = ".rsf",
    prefix: str = "sf",
    src_suffix: str = ".rsf",
    split: Sequence[Any] = (),
    reduce: str = "cat",
    local: int = 0,
    workdir: str | None = None,
    *,
    np: int | str = 1,
    jobmult: int = 1,
    noderotate: int = 1,
    wall: str = "",
    view: object = None,
    vppen: str | None = None,
) -> Any:
    """Run ``< source flow > target``. A name without a dot gains ``.rsf``.

    Further files are ``${SOURCES[1]}`` and ``${TARGETS[1]}``. ``stdin=0`` leaves out the input;
    ``stdout=0`` discards the output and ``stdout=-1`` leaves it alone. The programs share out
    their own work, so rsf.proj's options for that are ignored: ``split``, ``reduce``, ``local``,
    ``np``, ``jobmult``, ``noderotate`` and ``wall``. So are ``view`` and ``vppen``, which Plot and
    Result pass on, and which concern Vplot.
    """
    with _reported(f"Flow {target}"):
        targets, sources = _nodes(target, suffix), _nodes(source, src_suffix)
        if not targets:
            raise ValueError("there is no target; name one")
        command = parse(flow, prefix if rsfflow else "")
        folder = os.path.normpath(os.path.join(_here(), workdir or "."))
        _numbers[_here()] += [node for node in targets if node.suffix == ".snr"]
        return add_step(targets, sources, command, bool(stdin), stdout, folder)


def _drawing(name: str, source: _Files, flow: str | None) -> tuple[list[Any], str, bool]:
    """A plot's sources and flow, and whether sffig draws it."""
    if flow is None:
        source, flow = [name], str(source)
    first, _, options = " ".join(flow.split(None, 1)).partition(" ")
    if first == "Movie":
        raise ValueError(f"a figure cannot be a Movie; use one of {', '.join(_LAYOUTS)}")
    if first == "Overlay":
        sources, flow = _nodes(source, ".plot"), f"sffig overlay=y {options}"
    elif first in _LAYOUTS:
        sources = _nodes(source, ".plot")
        flow = f"sffig cols={_LAYOUTS[first](len(sources))} {options}"
    else:
        sources = _nodes(source, ".rsf")
    ours = parse(flow).programs[-1] == "sffig"
    further = [
        f"${{SOURCES[{i}]}}"
        for i in range(1, len(sources))
        if f"SOURCES[{i}]" not in flow and f"SOURCES[{i - len(sources)}]" not in flow
    ]
    if ours and further and not re.search(r"\spanels=", flow):
        flow += " panels=" + ",".join(further)
    return sources, flow, ours


def Plot(name: str, source: _Files, flow: str | None = None, **options: Any) -> Any:
    """Save a panel as ``name.plot``, for a Result to lay out. The source defaults to ``name``."""
    with _reported(f"Plot {name}"):
        sources, flow, ours = _drawing(name, source, flow)
    if ours and "suffix" not in options:
        return Flow([f"{name}.plot"], sources, f"{flow} format=panel out=stdout", **options)
    return Flow([name + options.pop("suffix", ".vpl")], sources, flow, **options)


def Result(name: str, source: _Files, flow: str | None = None, **options: Any) -> Any:
    """Draw ``Fig/name.pdf`` and ``Fig/name.png``. The source defaults to ``name``.

    Sources that the flow does not mention become further panels. In place of sffig, a flow may
    start with SideBySideAniso, OverUnderAniso, TwoRows or TwoColumns, to lay out Plots, or with
    Overlay, to join graphs.
    """
    with _reported(f"Result {name}"):
        sources, flow, ours = _drawing(name, source, flow)
    stem, suffix = os.path.join("Fig", name), options.pop("suffix", None)
    if ours and suffix is None:
        targets, flow = [f"{stem}.pdf", f"{stem}.png"], flow + " format=pdf copy=${TARGETS[1]}"
    else:
        targets = [stem + (suffix or ".vpl")]
        flow += f" format={shlex.quote(suffix[1:])}" if ours else ""
    return Flow(targets, sources, flow, **options)


def Fetch(
    files: _Files,
    dir: str = "",
    server: str | None = None,
    top: str | None = "data",
    usedatapath: bool = True,
    *,
    sha256: str | Sequence[str] | None = None,
    optional: bool = False,
    private: object = None,
) -> Any:
    """Bring in ``server/top/dir/file``, unless the folder in TRACEFILL_DATA has it.

    ``server="local"`` takes ``top/dir/file`` from this machine. With ``optional``, files that
    cannot be had are no error: the result is empty, and the flow can model a substitute.
    """
    if private:
        raise UserError(f"Fetch {files}: private= servers are not supported; use TRACEFILL_DATA")
    names = [str(item) for item in _items(files)]
    sums = sha256.split() if isinstance(sha256, str) else sha256
    server = server or os.environ.get("RSF_DATASERVER", "https://ahay.org")
    if sums is not None and len(sums) != len(names):
        raise UserError(f"Fetch {files}: give one sha256 for each file")
    places = {}
    for name, checksum in zip_longest(names, sums or ()):
        with _reported(f"Fetch {name}"):
            try:
                places[name] = _locate(name, [server, top or "", dir], checksum)
            except Unavailable as error:
                if optional:
                    print(f"Fetch: {error}; going on without it", file=sys.stderr)
                    return []
                if _is_building():
                    raise
    return [node for name in names for node in _link(name, places.get(name))]


def _is_building() -> bool:
    return not any(GetOption(option) for option in ("clean", "no_exec", "help", "question"))


def _locate(name: str, parts: list[str], sha256: str | None) -> Path:
    own = Path(_here(), name)
    if own.is_file() and not own.is_symlink():
        return verified(own, sha256)
    if parts[0] != "local":
        url = "/".join(part.strip("/") for part in (*parts, name) if part)
        return obtain(name, url, sha256, _is_building())
    path = Path(_here(), *parts[1:], name)
    if not path.is_file():
        raise Unavailable(f"{path} does not exist")
    return verified(path, sha256)


def _link(name: str, place: Path | None) -> Any:
    """A file of the user's own stays a source, which SCons neither replaces nor cleans."""
    env = environment()
    node = env.fs.File(os.path.join(_here(), name))
    if place == Path(node.abspath):
        return [node]

    def link(target: Any, source: Any, env: Any) -> None:
        try:
            os.symlink(source[0].read()[0], target[0].abspath)
        except OSError:  # Some file systems have no links.
            shutil.copyfile(source[0].read()[0], target[0].abspath)

    origin = env.Value((str(place), place and place.stat().st_mtime_ns))
    return env.Command(node, origin, Action(link, "Fetch $TARGET"))


def End(variant: str = "default", **options: Any) -> None:
    """Define ``scons test`` and ``scons lock``.

    ``lock`` records the numbers in every ``.snr`` target in expected.json, and ``test`` fails
    if one has moved or has no record. Each ``variant`` of a project keeps its own records.
    rsf.proj's ``options``, such as ``color``, concern Vplot and are ignored.
    """
    env, folder = environment(), _here()
    path, files = Path(folder, records.FILE_NAME), _numbers[folder]

    def measured() -> dict[str, float]:
        return {
            f"{os.path.relpath(node.abspath, folder).removesuffix('.snr')} {key}": value
            for node in files
            for key, value in records.read_numbers(node.abspath).items()
        }

    def lock(target: Any, source: Any, env: Any) -> None:
        with _reported("lock"):
            records.record(path, variant, measured())

    def test(target: Any, source: Any, env: Any) -> None:
        with _reported(f"test of {os.path.basename(folder)} ({variant})"):
            if lines := records.differences(path, variant, measured()):
                raise TracefillError("\n  ".join(["if this is meant, run scons lock", *lines]))
        print(f"{os.path.basename(folder)}: {len(measured())} numbers agree with their records")

    for verb, action in ("lock", lock), ("test", test):
        own = env.Alias(f"{verb} {folder}", files, Action(action, None))
        env.Alias(verb, env.AlwaysBuild(own))
