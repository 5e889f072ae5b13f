"""The virtual environment in which the scripts run. It needs only Python and pip."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
_TESTS = "site-packages/.*/tests/"


def prepare(extra: str = "") -> None:
    """Install the checkout in ``.venv``, unless that is up to date, and put it on PATH."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("tracefill needs Python 3.11 or later")
    python, stamp = FOLDER / "bin" / "python", FOLDER / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        print(f"Installing tracefill in {FOLDER}", flush=True)
        if not (FOLDER / "bin" / "pip").exists() or not python.exists():
            venv.create(FOLDER, with_pip=True, symlinks=True, clear=True)
        project = f".[{extra}]" if extra else "."
        run(str(python), "-m", "pip", "install", "--quiet", "--no-compile", "-e", project)
        # Unlike pip, this uses every core and passes over the libraries' own tests.
        subprocess.call([python, "-m", "compileall", "-qq", "-j0", "-x", _TESTS, FOLDER / "lib"])
        stamp.write_text(wanted)
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"


def run(*command: str, folder: Path = ROOT) -> None:
    """Run a command, and stop with its status if it fails."""
    if status := subprocess.call(command, cwd=folder):
        sys.exit(status)
