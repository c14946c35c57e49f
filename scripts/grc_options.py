"""Write the tables of codes, modulations and schemes into the GRC entries that offer them.

scripts/exec python scripts/grc_options.py
"""

import re
from collections.abc import Sequence
from pathlib import Path

import yaml
from gnuradio.precoding import _formats, _kernels
from gnuradio.precoding.schemes._table import ON_AIR

ENTRIES = sorted((Path(__file__).resolve().parents[1] / "grc").glob("*.block.yml"))


def _table(parameter: str, offered: Sequence[str]) -> list[str]:
    """Return what to offer. An entry keeps `auto`, and PAM, if it has them now."""
    modulations = _formats.MODULATIONS if "pam2" in offered else _formats.QAM
    names = {"modulation": modulations, "code": _formats.CODES, "scheme": ON_AIR}[parameter]
    return [*(["auto"] if "auto" in offered else []), *names]


def _label(modulation: str) -> str:
    return "Auto" if modulation == "auto" else re.sub("^PAM", "PAM-", modulation.upper())


def _rule(parameter: str, names: Sequence[str]) -> str:
    rule = f"{parameter} in {tuple(names)}"
    if parameter != "code":
        return rule
    low, high = (name.removeprefix("turbo-") for name in _kernels.turbo_rate_range)
    numerator, denominator = (f"int(code[6:].split('/')[{i}])" for i in (0, 1))
    return f"{rule} or code[:6] == 'turbo-' and {low} <= {numerator} / {denominator} <= {high}"


def updated(text: str) -> str:
    """Return an entry with its options, their labels and their asserts as the tables have them."""
    for parameter in yaml.safe_load(text).get("parameters", ()):
        key = parameter["id"]
        if key not in ("modulation", "code", "scheme") or "options" not in parameter:
            continue
        names = _table(key, parameter["options"])
        lists = {"options": names}
        if key == "modulation":
            lists["option_labels"] = list(map(_label, names))
        for field, items in lists.items():
            line = rf"(- id: {key}\n(?:  .*\n)*?  {field}: ).*"
            text = re.sub(line, rf"\1[{', '.join(items)}]", text)
        text = re.sub(rf"(?m)^- \$\{{ {key} in .*", f"- ${{ {_rule(key, names)} }}", text)
    return text


if __name__ == "__main__":
    for path in ENTRIES:
        path.write_text(updated(path.read_text()))
