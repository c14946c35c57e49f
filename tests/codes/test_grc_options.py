import runpy
from pathlib import Path

import yaml
from gnuradio.precoding import _formats

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "scripts/grc_options.py"))


def test_grc_offers_what_the_tables_hold():
    stale = [p.name for p in SCRIPT["ENTRIES"] if SCRIPT["updated"](p.read_text()) != p.read_text()]
    assert not stale, "run scripts/exec python scripts/grc_options.py"
    for path in SCRIPT["ENTRIES"]:
        for parameter in yaml.safe_load(path.read_text()).get("parameters", ()):
            table = {"modulation": _formats.QAM, "code": _formats.CODES}.get(parameter["id"], ())
            assert set(table) <= set(parameter.get("options", table)), path.name
