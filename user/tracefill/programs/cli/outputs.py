"""What a program writes: side outputs, then stdout."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tracefill.formats.files import emptied_on_failure, replacing, write_all
from tracefill.formats.rsf import Dataset, Writer
from tracefill.messages import TracefillError

Result = Dataset | str | bytes | Iterable[bytes] | None


@dataclass(frozen=True)
class Output:
    """A side output that the user named. A dry run writes none."""

    path: Path
    writer: Writer
    dry: bool = False

    def write(self, content: Dataset | str | bytes) -> None:
        if self.dry:
            return
        if isinstance(content, Dataset):
            self.writer.to_file(self.path, content)
            return
        with replacing(self.path, self.writer.inputs) as stream:
            stream.write(content.encode() if isinstance(content, str) else content)


def emit(result: Result, writer: Writer, out: str | None, dry: bool) -> None:
    """Write a program's result to stdout."""
    with open(1, "wb", buffering=0, closefd=False) as stdout, emptied_on_failure(stdout):
        if isinstance(result, Dataset) and dry:
            writer.dry_run(stdout, result, out)
        elif result is None or dry:
            return
        elif isinstance(result, str):
            write_all(stdout, result.encode() + b"\n")
        elif stdout.isatty():
            raise TracefillError("the output is binary; redirect it to a file or a pipe")
        elif isinstance(result, Dataset):
            writer.to_stream(stdout, result, out)
        else:
            for piece in [result] if isinstance(result, bytes) else result:
                write_all(stdout, piece)
