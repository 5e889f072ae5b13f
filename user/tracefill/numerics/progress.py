"""A progress bar for the outermost long loop, when the caller has asked for one."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from tracefill.compiled.threads import in_worker

_Item = TypeVar("_Item")

_QUIET_SECONDS = 1.0
# None where no caller has asked for a bar, and empty inside a loop that has one.
_label: ContextVar[str | None] = ContextVar("progress", default=None)


@contextmanager
def show_progress(label: str | None) -> Iterator[None]:
    """Show bars under this label, or hide them if it is None."""
    token = _label.set("" if _label.get() == "" else label)
    try:
        yield
    finally:
        _label.reset(token)


def in_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


def _bar(**options: Any) -> Any:
    """A notebook shows a widget if it can, or else text, which is not alarming on stdout."""
    if in_notebook() and find_spec("ipywidgets"):
        return import_module("tqdm.notebook").tqdm(leave=False, **options)
    stream = sys.stdout if in_notebook() else sys.stderr
    return import_module("tqdm").tqdm(file=stream, leave=False, **options)


def steps(items: Iterable[_Item], total: int | None = None) -> Iterator[_Item]:
    """Iterate, with a bar once the loop has run for a second. Loops inside it show none."""
    label = _label.get()
    if total is None and isinstance(items, Sized):
        total = len(items)
    if not label or total == 1 or in_worker():
        yield from items
        return
    start, bar = time.monotonic(), None
    _label.set("")
    try:
        for done, item in enumerate(items):
            if bar is None and time.monotonic() - start > _QUIET_SECONDS:
                bar = _bar(desc=label, total=total, initial=done, unit="step")
            yield item
            if bar is not None:
                bar.update()
    finally:
        _label.set(label)
        if bar is not None:
            bar.close()
