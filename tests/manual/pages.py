"""The code blocks of the README and the manual. CONTRIBUTING.md explains their marks."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

FENCE = re.compile(r"(?:<!-- run by (\S+) -->\n)?^( *)```(\w*)\n(.*?)^\2```", re.DOTALL | re.M)
EXCUSE = re.compile(r"#.*(needs (a|two) radios?|takes minutes)", re.IGNORECASE)


@dataclass
class Block:
    run_by: str
    language: str
    text: str

    @property
    def lines(self):
        return self.text.replace("\\\n", " ").splitlines()

    @property
    def runnable(self):
        """Its code, less what is marked as run elsewhere or as unable to run here."""
        if self.run_by or EXCUSE.match(self.text):
            return ""
        if self.language == "python":
            return self.text
        return "".join(f"{line}\n" for line in self.lines if not EXCUSE.search(line))


def blocks_in(page):
    found = FENCE.findall(page.read_text())
    return [Block(run_by, language, textwrap.dedent(text)) for run_by, _, language, text in found]


def code_in(page, language):
    return "".join(block.runnable for block in blocks_in(page) if block.language == language)
