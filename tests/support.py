"""What the tests share: analytic waves, masks and a shell."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("TRACEFILL_SHARED", ROOT.parent / "shared"))


def shared(path):
    """A reference file that is not part of the project. Skips the test where it is absent."""
    if not (SHARED / path).exists():
        pytest.skip(f"the reference file {path} is not in TRACEFILL_SHARED")
    return SHARED / path


def plane_waves(shape, slopes=((0.7,), (-0.4,)), frequency=0.08):
    """Ricker plane waves, with slopes in samples per trace along each space axis."""
    *space, time = np.ogrid[tuple(slice(n) for n in shape)]
    data = np.zeros(shape)
    for k, slope in enumerate(slopes):
        arrival = shape[-1] * (k + 1) / (len(slopes) + 1)
        for x, p in zip(space, np.broadcast_to(slope, len(space)), strict=True):
            arrival = arrival + p * (x - x.size / 2)
        phase = (np.pi * frequency * (time - arrival)) ** 2
        data += (1 - 2 * phase) * np.exp(-phase)
    return data.astype(np.float32)


def random_mask(shape, missing=0.3, seed=0):
    return np.random.default_rng(seed).random(shape) >= missing


def shell(command, check=True):
    """Run a pipeline. A failure anywhere in it counts."""
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def refusal(command):
    """The one line with which a command fails."""
    done = shell(command, check=False)
    lines = [line for line in done.stderr.splitlines() if "compiling" not in line]
    assert done.returncode == 1 and len(lines) == 1, done.stderr
    assert "internal error" not in lines[0]
    return lines[0]
