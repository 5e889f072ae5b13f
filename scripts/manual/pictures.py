"""Every picture in docs/images, and the table of "Which method?". All the data are modelled."""

import contextlib
import io
import json
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image

import tracefill
from manual import DOCS, ROOT, examples
from manual.markup import table
from tracefill.axes import Array, Axes
from tracefill.registry import METHODS

IMAGES = DOCS / "images"
_WIDTH = 1100  # pixels


class Case(NamedTuple):
    truth: Array
    gaps: Array
    mask: Array
    axes: Axes


def _case(model: str, n: tuple[int, ...], noise: float = 0, **removal: Any) -> Case:
    """The truth has no noise."""
    truth, axes = tracefill.synth(model, n=n)  # type: ignore[arg-type]
    noisy, _ = tracefill.synth(model, n=n, noise=noise)  # type: ignore[arg-type]
    return Case(truth, *tracefill.decimate(noisy, seed=1, **removal), axes)


def _keep(source: Any, name: str) -> None:
    """Narrow a figure or a PNG file to a page, with few enough colours to be small."""
    if hasattr(source, "savefig"):
        source.savefig(source := io.BytesIO(), format="png")
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((_WIDTH, 2 * _WIDTH), Image.Resampling.BOX)
    # Mid-grey is the middle of a step, or the faintest ripple about zero would show.
    picture = picture.point(lambda level: min(255, 8 * round(level / 8))).quantize()
    (IMAGES / name).parent.mkdir(exist_ok=True)
    picture.save(IMAGES / name, optimize=True)


def tutorials() -> None:
    """A tutorial's pictures are those that its own commands draw."""
    for page in sorted(DOCS.glob("tutorials/*.md")):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            print(examples.run(blocks := examples.blocks_of(page)))
            for name in filter(None, (block.picture for block in blocks)):
                _keep(next(Path().rglob(name)), name)


def methods() -> None:
    """Each method with its defaults, on the kind of gaps that it is meant for."""
    curve = _case("curve", (300, 121), missing=0.4)
    halved = _case("curve", (300, 121), every=2)
    section = _case("section", (250, 140), missing=0.3, gaps=(80, 8))
    planes = _case("planes", (204, 41, 1), every=2)
    cases = {
        "dipkrige": section,
        "spfxy": curve,
        "spftxy": curve,
        "helixspef": curve,
        "rnapef": halved,
        "peffill": planes,
        "pwdfill": section,
        "slpocs": section,
        "gfki": halved,
        "fxspitz": planes,
        "fkpocs": curve,
        "eigfill": _case("planes", (204, 32, 32), missing=0.6),
    }
    for name, (truth, gaps, mask, axes) in cases.items():
        filled = getattr(tracefill, name)(gaps, mask, axes=axes)
        figure = tracefill.plot(
            gaps,
            axes,
            panels=[filled, truth - filled],
            ref=truth,
            title=f"With gaps;sf{name};Error",
            cols=3,
            height=2.6,
        )
        _keep(figure, f"{name}.png")
    filled = tracefill.fill(section.gaps, axes=section.axes)
    figure = tracefill.plot(
        section.gaps, section.axes, panels=[filled], title="With gaps;Filled", height=2.8
    )
    _keep(figure, "before-after.png")


def _timed(name: str, case: Case) -> tuple[Array, float]:
    """The better of two runs, so that loading the kernels is not counted."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        filled = getattr(tracefill, name)(case.gaps, case.mask, axes=case.axes, threads=1)
        seconds.append(time.process_time() - start)
    return filled, min(seconds)


def comparison() -> None:
    """Every method with its defaults on the same four problems."""
    size = 250, 121
    cases = {
        "Random gaps": _case("curve", size, missing=0.5),
        "A hole": _case("section", size, gaps=(54, 12)),
        "Aliasing": _case("curve", size, every=3),
        "Noise": _case("section", size, noise=0.7, missing=0.4),
    }
    rows = {name: [f"`sf{name}`"] for name in METHODS}
    for title, case in cases.items():
        fills, notes = {}, [""]
        for name in METHODS:
            try:
                fills[name], seconds = _timed(name, case)
            except tracefill.TracefillError:
                rows[name].append("Refuses")
                continue
            notes.append(f"{tracefill.snr(case.truth, fills[name], case.mask):z.1f} dB")
            rows[name].append(f"{notes[-1]}, {float(f'{seconds:.2g}'):g} s".replace("-", "−"))
        first, last = (36, 84) if title == "A hole" else (0, size[1])
        x, t = case.axes
        figure = tracefill.plot(
            case.gaps[first:last],
            (tracefill.Axis(last - first, x.d, x.o + first * x.d, x.label, x.unit), t),
            panels=[filled[first:last] for filled in fills.values()],
            title=";".join(["Input", *(f"sf{name}" for name in fills)]),
            note=";".join(notes),
            cols=4,
            width=9,
            height=7.5,
        )
        _keep(figure, f"which-{title.split()[-1].lower()}.png")
    page, scores = DOCS / "which-method.md", table([["Method", *cases], *rows.values()])
    text = re.sub(r"(?m)^\| Method \| Random gaps .*(\n\|.*)*", scores, page.read_text("utf-8"))
    page.write_text(text, "utf-8")


# By chapter, figures of the book that never use field data.
_SHOWN = {
    "fxy-spf": ["fig04"],
    "rna-pef": ["fig02", "fig03"],
    "gfki": ["fig05", "fig19"],
    "txy-spf": ["fig03"],
    "low-rank": ["fig05"],
    "raw": ["fig02"],
    "land-5d": ["fig01", "fig02"],
}


def gallery(book: Path = ROOT / "book") -> None:
    """Copied from the built book. Run scripts/generate if the choice of figures has changed."""
    for chapter, names in _SHOWN.items():
        if not (report := book / chapter / "report.json").exists():
            sys.exit(f"book/{chapter} is not built; run scons -j2 first")
        for name in names:
            flow = json.loads(report.read_text("utf-8"))["figures"][name]["flow"]
            if re.search(r"\.(segy|su|bin)\b", " ".join(flow)):
                sys.exit(f"{name} of book/{chapter} shows field data; choose another")
            _keep(book / chapter / "Fig" / f"{name}.png", f"book/{chapter}-{name}.png")


if __name__ == "__main__":
    warnings.simplefilter("ignore", tracefill.TracefillWarning)
    parts = {part.__name__: part for part in (tutorials, methods, comparison, gallery)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
