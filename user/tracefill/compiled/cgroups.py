"""The limits that Linux's control groups, as containers and batch systems set them, put on us."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and all that enclose it, in versions 2 and 1. Any may set a limit."""
    lines = ["0::/", f"1:{controller}:/"]  # A container may show its own group as the root.
    with suppress(OSError):
        lines += _MEMBERSHIP.read_text().splitlines()
    for line in lines:
        _, names, path = line.split(":", 2)
        if not names or controller in names.split(","):
            group = Path(path.lstrip("/"))
            yield from (_MOUNT / names / folder for folder in (group, *group.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """The numbers in some files. There are none if one is absent or says ``max``."""
    try:
        return [int(word) for name in names for word in (folder / name).read_text().split()]
    except (OSError, ValueError):
        return []


def memory_limits() -> Iterator[int]:
    """In bytes."""
    for folder in _folders("memory"):
        for name in "memory.max", "memory.high", "memory.limit_in_bytes":
            yield from _numbers(folder, name)


def core_limits() -> Iterator[int]:
    """Each quota of processor time, as a whole number of cores."""
    for folder in _folders("cpu"):
        for names in ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"):
            match _numbers(folder, *names):
                case [quota, period] if quota > 0 and period > 0:
                    yield -(-quota // period)
