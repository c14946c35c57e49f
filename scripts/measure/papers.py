"""Run `reproduce` in full, and write docs/papers.md and its pictures.

scripts/exec python scripts/measure/papers.py
"""

from pathlib import Path

from gnuradio.precoding import study
from gnuradio.precoding.study._reproduce import markdown
from PIL import Image

DOCS = Path(__file__).resolve().parents[2] / "docs"
INTRODUCTION = """\
# The papers, reproduced

Every result figure of the five papers, and each claim of their text beside our measurement.
{held} of the {total} claims hold. One that does not is marked, with the likely reason.

This page is the output of `gr_precoding reproduce` with seed 0, as `scripts/measure/papers.py`
writes it. The papers' own plots were not at hand, so the claims are those of the text, and the axes
are ours. Unless a line says otherwise, SNR is counted as in each paper, which spares THP its power
growth; Takeda's open questions charge it. Three figures in a row are for QPSK, 16QAM and 64QAM.

"""

if __name__ == "__main__":
    found = study.reproduce(out=DOCS / "papers", progress=True)
    found.page.unlink()
    for figure in found.figures:
        # A palette makes a plot a third of the size.
        picture = Image.open(figure.path).convert("RGB")
        picture.quantize(128, Image.Quantize.FASTOCTREE).save(figure.path, optimize=True)
    held = sum(claim.holds for claim in found.claims)
    introduction = INTRODUCTION.format(held=held, total=len(found.claims))
    page = introduction + markdown(found.claims, found.figures, "papers/")
    (DOCS / "papers.md").write_text(page, encoding="utf-8")
