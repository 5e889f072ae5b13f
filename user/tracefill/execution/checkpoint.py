"""A folder of finished blocks, from which a run resumes. docs/large-surveys.md has its format."""

import json
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tracefill import __version__
from tracefill.axes import Axis
from tracefill.execution.layout import Layout
from tracefill.execution.options import Options
from tracefill.execution.plan import Plan
from tracefill.execution.tasks import Outcome, Runner, Work
from tracefill.formats.files import replacing
from tracefill.messages import TracefillError, report

VERSION = 1
_MANIFEST = "checkpoint.json"
_DIFFERENCES = {
    "method": "another method",
    "axes": "other data",
    "sha256": "other data",
    "parameters": "other parameters",
    "plan": "other blocks, from memory=, block= or blend=",
}
# Defaults that have changed since a release, as {release: {method: {parameter: its default then}}}.
# A run that left such a parameter alone must still resume.
FORMER_DEFAULTS: dict[str, dict[str, dict[str, Any]]] = {"0.1.0": {"rnapef": {"niter": [60, 40]}}}


def _as_json(value: Any) -> bytes:
    return json.dumps(value, indent=1, default=lambda number: number.tolist()).encode()


def _read(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return content if isinstance(content, dict) else None


def resumed_plan(layout: Layout, options: Options, plan: Callable[[], Plan | None]) -> Plan | None:
    """The blocks of the run that is being resumed, where they were left to us; or else ``plan()``.

    Another release reckons memory otherwise, and another machine has another default ``memory=``.
    """
    saved = _read(Path(options.checkpoint, _MANIFEST)) if options.checkpoint else None
    axes = json.loads(_as_json([axis[:3] for axis in (*layout.outer, *layout.panel)]))
    if not saved or saved.get("version") != VERSION or saved.get("axes") != axes or options.block:
        return plan()
    if saved.get("tracefill") == __version__ and (options.memory or options.blend):
        return plan()
    if saved.get("parameters", {}).get("dim") != len(layout.panel):
        return plan()
    return Plan(*map(tuple, saved["plan"])) if saved.get("plan") else None


class Checkpoint:
    """A runner that saves what another finishes, and does not give it that again.

    ``defaults`` are those of ``identity["parameters"]``. With them, a run of an earlier release
    is recognised although it lacks the parameters that have been added since.
    """

    def __init__(
        self,
        name: str,
        identity: dict[str, Any],
        runner: Runner,
        defaults: Mapping[str, Any] | None = None,
    ) -> None:
        if not name:
            raise TracefillError("checkpoint= is empty; give the name of a folder")
        self._folder, self._runner = Path(name), runner
        identity = json.loads(_as_json({"version": VERSION, **identity}))
        if self._folder.exists() and not self._folder.is_dir():
            raise TracefillError(f"checkpoint={name} is a file; give the name of a folder")
        self._folder.mkdir(parents=True, exist_ok=True)
        for draft in self._folder.glob(f".{_MANIFEST}.*.part"):
            draft.unlink()
        if not any(self._folder.iterdir()):
            self._write(_MANIFEST, identity)
            return
        release = self._compare(identity, json.loads(_as_json(dict(defaults or {}))))
        for draft in self._folder.glob(".block-*.part"):  # Left by a run that was killed.
            draft.unlink()
        finished = sum(1 for _ in self._folder.glob("block-*.npz"))
        report(f"resuming from {name}, which holds {finished} finished blocks")
        if release != __version__:
            report(f"tracefill {release} began this run, and its blocks are kept as it filled them")

    def _write(self, name: str, content: Any) -> None:
        with replacing(self._folder / name) as stream:
            stream.write(_as_json(content))

    def _compare(self, identity: dict[str, Any], defaults: dict[str, Any]) -> str:
        """Refuse a checkpoint of any other run. Returns the release that made it."""
        saved, name = _read(self._folder / _MANIFEST), f"checkpoint={self._folder}"
        if saved is None:
            raise TracefillError(f"{name} holds other files; give a new or empty folder")
        remedy = "repeat that run's command, or give another folder"
        if saved.get("version") != VERSION:
            raise TracefillError(
                f"{name} has format version {saved.get('version')}, not {VERSION}; "
                "give another folder"
            )
        release = str(saved.get("tracefill"))
        former = FORMER_DEFAULTS.get(release, {}).get(identity["method"], {})
        chosen = {
            key: value
            for key, value in saved.get("parameters", {}).items()
            if key not in former or value != former[key] or value == identity["parameters"].get(key)
        }
        saved["parameters"] = {
            k: defaults[k] for k in identity["parameters"] if k in defaults
        } | chosen
        for key, cause in _DIFFERENCES.items():
            then, now = saved.get(key), identity[key]
            if then == now:
                continue
            if isinstance(then, dict) and isinstance(now, dict):
                changed = [k for k in then | now if then.get(k) != now.get(k)]
                cause += f" (see {', '.join(k + '=' * (k != 'data') for k in changed)})"
            raise TracefillError(
                f"{name} was made with {cause.replace(' (see data)', '')}; {remedy}"
            )
        return release

    def choice(self, panel: int, choose: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """The parameters chosen for a panel's blocks, which a resumed run must not choose anew."""
        name = f"choice-{panel}.json"
        if (saved := _read(self._folder / name)) is None:
            self._write(name, saved := choose())
        return {k: tuple(v) if isinstance(v, list) else v for k, v in saved.items()}

    def depth(self) -> int:
        return self._runner.depth()

    def submit(self, task: Work) -> Callable[[], Outcome]:
        path = self._folder / f"block-{task.number}.npz"
        if _is_intact(path):
            return partial(_load, path)
        return partial(_save, path, self._runner.submit(task))


def _is_intact(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None and "filled.npy" in archive.namelist()
    except (FileNotFoundError, zipfile.BadZipFile, EOFError):
        return False


def _save(path: Path, wait: Callable[[], Outcome]) -> Outcome:
    outcome = wait()
    axes = {name: axes for name, (_, axes) in outcome.sides.items()}
    arrays: dict[str, Any] = {f"side-{name}": array for name, (array, _) in outcome.sides.items()}
    with replacing(path) as stream:
        np.savez(stream, filled=outcome.filled, axes=np.array(_as_json(axes)), **arrays)
    return outcome


def _load(path: Path) -> Outcome:
    with np.load(path, allow_pickle=False) as arrays:
        sides = {
            name: (arrays[f"side-{name}"], tuple(Axis(*axis) for axis in axes))
            for name, axes in json.loads(arrays["axes"].item()).items()
        }
        return Outcome(arrays["filled"], sides)
