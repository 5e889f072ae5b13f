"""Running a function as an RSF program."""

import gc
import inspect
import logging
import os
import sys
import warnings
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from tracefill.declare import Par
from tracefill.formats.rsf import Reader, Writer
from tracefill.formats.rsf.header import Header
from tracefill.messages import REPORT, TracefillError, TracefillWarning, logger
from tracefill.numerics.progress import show_progress
from tracefill.parameters import check_values, parameters_of
from tracefill.programs.cli import stopping
from tracefill.programs.cli.command_line import read_arguments
from tracefill.programs.cli.manual import Manual
from tracefill.programs.cli.outputs import Output, Result, emit

# The parameters that decide how much memory a program takes, if it has them.
_SIZES = ("memory", "dim", "n", "dpi", "width", "height")


def _streams(
    out: Annotated[str | None, Par("file for the samples")] = None,
    datapath: Annotated[str | None, Par("prefix of the samples' file")] = None,
    dryrun: Annotated[bool, Par("write only the header")] = False,
) -> None:
    """Declares the keys that every program accepts."""


@dataclass(frozen=True)
class Program:
    """A console entry point. ``body`` takes the reader of stdin, if any, then the parameters."""

    manual: Manual
    body: Callable[..., Result]
    reads_rsf: bool

    def __call__(self) -> int:
        name, arguments = self.manual.name, sys.argv[1:]
        logging.basicConfig(format=f"{name}: %(message)s")
        logger.setLevel(REPORT)
        warnings.showwarning = _show_warning
        try:
            stopping.watch()
            if {"--help", "-h"} & {*arguments} or (not arguments and os.isatty(0)):
                emit(self.manual.text().rstrip(), Writer(name), None, False)
            else:
                with show_progress(name if os.isatty(2) else None):
                    self._run(arguments)
        except BrokenPipeError:
            pass  # The reader has what it wanted, or will report its own failure.
        except (Exception, KeyboardInterrupt) as error:
            # A library may turn the interruption into an error of its own.
            if stopping.requested.is_set():
                stopping.say_interrupted()
                return stopping.STATUS
            if os.environ.get("TRACEFILL_DEBUG"):
                raise
            logger.error(" ".join(_explain(error, self.manual.parameters).split()))
            return 1
        finally:
            gc.freeze()  # Spares the interpreter a last search for garbage.
        return 0

    def _run(self, arguments: Sequence[str]) -> None:
        declared = self.manual.parameters | parameters_of(_streams)
        given = read_arguments(arguments, declared)
        for key in "out", "dryrun":
            if f"--{key}" in given:
                given.setdefault(key, given.pop(f"--{key}"))
        values = check_values(declared, given)
        out, datapath, dry = (values.pop(key) for key in parameters_of(_streams))
        if values.get("verb"):
            logger.setLevel(logging.INFO)
        named = {key: value for key, value in values.items() if value is not None}
        with ExitStack() as stack:
            readers = [stack.enter_context(_stdin())] if self.reads_rsf else []
            leading = tuple(readers)
            inputs = [] if readers or os.isatty(0) else [os.fstat(0)]
            # Only now, after stdin's header, are side inputs from upstream sure to exist.
            for key, path in named.items():
                if declared[key].kind is Reader or declared[key].is_side_input:
                    values[key] = stack.enter_context(Reader.open(_path(key, path)))
                    readers.append(values[key])
                elif declared[key].kind is Path:
                    values[key] = _path(key, path)
                    inputs.append(values[key].stat())
            inputs += [file for reader in readers for file in reader.files()]
            parent = leading[0].header if leading else Header()
            writer = Writer(self.manual.name, parent, datapath, inputs)
            for key, path in named.items():
                if declared[key].kind is Output or declared[key].is_side_output:
                    values[key] = Output(_path(key, path), writer, dry)
            emit(self.body(*leading, **values), writer, out, dry)


def _path(key: str, text: str) -> Path:
    if not text:
        raise TracefillError(f"{key}= is empty; give a file name")
    return Path(text)


def _stdin() -> Reader:
    if os.isatty(0):
        raise TracefillError("no data on stdin; redirect a file, as in < data.rsf, or use a pipe")
    return Reader(open(0, "rb", closefd=False), "stdin")


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, TracefillWarning):
        logger.warning(f"warning: {message}")
    else:
        logger.info(f"{category.__name__}: {message}")


def _explain(error: BaseException, parameters: Collection[str]) -> str:
    if isinstance(error, TracefillError):
        return str(error)
    if isinstance(error, MemoryError):
        sizes = [f"{name}=" for name in _SIZES if name in parameters]
        remedies = [f"lower {' or '.join(sizes)}"] if sizes else []
        remedies += ["work on a part of the data"] * ("n" not in parameters or not sizes)
        return f"out of memory ({error}); {', or '.join(remedies)}"
    if isinstance(error, OSError) and error.strerror:
        remedy = "check the name" if isinstance(error, FileNotFoundError) else "check the disk"
        if isinstance(error, PermissionError | IsADirectoryError | NotADirectoryError):
            remedy = "check the name and its permissions"
        return f"{error.filename or 'the output'}: {error.strerror.lower()}; {remedy}"
    return f"internal error ({type(error).__name__}: {error}); TRACEFILL_DEBUG=1 shows where"


def program(example: str, like: Callable[..., Any] | None = None) -> Callable[..., Program]:
    """Make the decorated ``main`` of ``programs/name.py`` the program ``sfname``.

    Its docstring is the manual. A first argument receives stdin's `Reader`. A keyword of
    type `Reader` is a side input, `Path` any other input file, and `Output` a side output.
    Keywords declared by ``like`` are added, and arrive in ``**values``. What it returns
    goes to stdout.
    """

    def wrap(main: Callable[..., Result]) -> Program:
        declared = (parameters_of(like) if like else {}) | parameters_of(main)
        name = "sf" + main.__module__.rpartition(".")[2]
        arguments = inspect.signature(main).parameters.values()
        reads_rsf = any(argument.kind is argument.POSITIONAL_OR_KEYWORD for argument in arguments)
        return Program(Manual(name, inspect.getdoc(main) or "", declared, example), main, reads_rsf)

    return wrap
