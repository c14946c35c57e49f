"""Run `reproduce` in full, and write docs/papers.md and its pictures.

scripts/exec python scripts/measure/papers.py
"""

from pathlib import Path

from gnuradio.precoding import study
from gnuradio.precoding.study._reproduce import markdown, summary
from PIL import Image

DOCS = Path(__file__).resolve().parents[2] / "docs"
INTRODUCTION = """\
# The papers, reproduced

Every result figure of the five papers, each claim of their text beside our measurement, and last a
result of our own. {summary}

A claim's margin is by how much it holds, and is negative if it does not. Where a claim has several,
the table gives the one that decides. Its interval is from a jackknife over ten groups of the random
channels, and the claim is undecided if that includes zero. A note gives the likely reason for a no.

This page is the output of `gr_precoding reproduce` with seed 0, as `scripts/measure/papers.py`
writes it. The papers' own plots were not at hand, so the claims are those of the text, and the axes
are ours. Unless a line says otherwise, the signal-to-noise ratio (SNR) is counted as in each
paper, which spares THP its power growth; Takeda's open questions charge it.
Three figures in a row are for quadrature phase-shift keying (QPSK), and for quadrature amplitude
modulation (QAM) with 16 and 64 points.

The schemes are Tomlinson-Harashima precoding (THP), frequency-domain equalisation (FDE), the
decision-feedback equaliser (DFE), orthogonal frequency-division multiplexing (OFDM) and
single-carrier frequency-division multiple access (SC-FDMA). Weights are for the minimum mean
squared error (MMSE), zero forcing (ZF), or equal-gain or maximal-ratio combining (EGC, MRC). We
measure the bit error rate (BER) and the peak-to-average power ratio (PAPR).

"""

if __name__ == "__main__":
    found = study.reproduce(out=DOCS / "papers", progress=True)
    found.page.unlink()
    for figure in found.figures:
        # A palette makes a plot a third of the size.
        picture = Image.open(figure.path).convert("RGB")
        picture.quantize(128, Image.Quantize.FASTOCTREE).save(figure.path, optimize=True)
    introduction = INTRODUCTION.format(summary=summary(found.claims))
    page = introduction + markdown(found.claims, found.figures, "papers/")
    (DOCS / "papers.md").write_text(page, encoding="utf-8")
