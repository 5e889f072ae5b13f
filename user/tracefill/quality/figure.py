"""The one-page figure of a hold-out test."""

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.plotting.look import Look
from tracefill.plotting.page import PAGE_INCHES, compose, encode, journal_style
from tracefill.plotting.panels import Panel, make_panel, scales
from tracefill.plotting.spectrum import amplitude_spectrum, spectrum_axes
from tracefill.quality.commands import filler_of
from tracefill.quality.fillqc import Report


def report_figure(report: Report, kind: str) -> bytes:
    """Before, after and the test's error, over their f-k spectra. A volume shows one line."""
    gaps, axes = report._pictures["gaps"]
    filled = filler_of(report.method)(gaps, report._pictures["live"][0], axes)
    sections = {
        "Before": middle_line(gaps, axes),
        "After": middle_line(filled, axes),
        "Hold-out error": middle_line(*report._pictures["error"]),
    }
    panels = [
        make_panel(
            *section, Look(title=title, note=f"SNR {report.snr:.1f} dB" * ("error" in title))
        )
        for title, section in sections.items()
    ]
    spectra = [spectrum_panel(f"{title}, f-k", *section) for title, section in sections.items()]
    found = scales(panels, True, panels[1]) + scales(spectra, True, spectra[1])
    with journal_style():
        credit = f"{report.method}; {report.hidden} traces hidden, test: {report.test}"
        return encode(compose(panels + spectra, found, 3, 1.4 * PAGE_INCHES, 7, credit), kind, 150)


def middle_line(data: Array, axes: Axes) -> tuple[Array, Axes]:
    """Of the lines that are not empty."""
    lines = data.reshape(-1, *data.shape[-2:])
    shown = np.flatnonzero(lines.any(axis=(1, 2)))
    return lines[shown[len(shown) // 2] if len(shown) else 0], axes[-2:]


def spectrum_panel(title: str, data: Array, axes: Axes) -> Panel:
    look = Look(title=title, scalebar=False)
    return make_panel(amplitude_spectrum(data, axes), spectrum_axes(axes), look, "Amplitude")
