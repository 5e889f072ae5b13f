from typing import Annotated

from tracefill.declare import Par
from tracefill.formats.rsf import Reader
from tracefill.programs.cli.program import program
from tracefill.quality.snr import snr


@program(example="sfrecsnr < filled.rsf ref=full.rsf mask=mask.rsf")
def main(
    source: Reader,
    *,
    ref: Annotated[Reader, Par("the complete data")],
    mask: Annotated[Reader | None, Par("nonzero where the input to the fill was live")] = None,
) -> str:
    """Print the SNR of a reconstruction in dB.

    It prints snr=, which is 10 log10 of the reference's energy over the error's, and with
    mask= also snr_missing=, the same over the missing traces alone.
    """
    estimate, truth = source.read(), ref.read()
    text = f"snr={snr(truth, estimate):.2f}"
    return f"{text} snr_missing={snr(truth, estimate, mask.read()):.2f}" if mask else text
