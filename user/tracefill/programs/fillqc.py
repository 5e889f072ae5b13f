from typing import Annotated, Any

from tracefill.declare import Par
from tracefill.execution.options import MASK_HELP
from tracefill.formats.rsf import Reader
from tracefill.messages import TracefillError
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import program
from tracefill.quality.fillqc import fillqc


@program(
    example='sffillqc < gaps.rsf method="sfrnapef a=11,3" json=qc.json fig=qc.pdf', like=fillqc
)
def main(
    source: Reader,
    *,
    mask: Annotated[Reader | None, Par(MASK_HELP)] = None,
    json: Annotated[Output | None, Par("the report as JSON")] = None,
    fig: Annotated[Output | None, Par("a one-page figure: .png, .pdf or .svg")] = None,
    **values: Any,
) -> str:
    """Measure a method on your own data, by hiding live traces and refilling them.

    It prints the SNR on the hidden traces: overall, by frequency and by position. Traces
    are hidden in patches like the real gaps. A regular decimation is instead repeated on
    the live traces' low frequencies, where the slopes are aliased as in the real task.
    """
    kind = fig.path.suffix[1:].lower() if fig else "png"
    if kind not in ("png", "pdf", "svg"):
        raise TracefillError("fig= names no format; end it in .png, .pdf or .svg")
    report = fillqc(source.read(), mask.read() if mask else None, axes=source.axes, **values)
    if fig:
        from tracefill.quality.figure import report_figure

        fig.write(report_figure(report, kind))
    if json:
        json.write(report.json())
    return report.text()
