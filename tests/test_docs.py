import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.precoding import cli

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples_in(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(examples_in, PAGES)), ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path):
    script = tmp_path / "examples.py"
    script.write_text("\n".join(examples_in(page)))
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def commands_in(page):
    """The arguments of each use of our command in the page's fenced blocks."""
    fenced = "".join(re.findall(r"^```\w*\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE))
    found = re.findall(r"(?:gr_precoding|scripts/run) ([^|&;<>\n]*)", fenced.replace("\\\n", " "))
    return [shlex.split(words, comments=True) for words in found]


@pytest.mark.parametrize("page", list(filter(commands_in, PAGES)), ids=lambda page: page.name)
def test_commands_have_the_flags_that_the_pages_give_them(page):
    for words in commands_in(page):
        assert cli._parser(words).parse_args(words).run


def test_the_command_line_page_runs_as_written(command, tmp_path):
    (tmp_path / "report.pdf").write_bytes(bytes(range(256)) * 100)
    for words in commands_in(ROOT / "docs/cli.md"):
        done = command(*words)
        assert done.status == 0, done.errors
    assert (tmp_path / "copy.pdf").read_bytes() == (tmp_path / "report.pdf").read_bytes()
    assert {"ber.png", "channel.json"} <= {path.name for path in tmp_path.iterdir()}


def test_links_lead_somewhere():
    broken = [
        f"{page.name}: {target}"
        for page in PAGES
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
        if not (page.parent / target).exists()
    ]
    assert broken == []
