"""Write the cpp_templates of each GRC entry, from its Python templates and the block's header.

scripts/exec python scripts/grc_cpp_templates.py
"""

import re
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]
ENTRIES = sorted((ROOT / "grc").glob("*.block.yml"))
_IMPORT = "<% from gnuradio.precoding import _cpp %>"
_CHANNEL_TAPS = "${_cpp.channel_taps(channel, symbol_rate)}"


def _declaration(name: str) -> tuple[str, list[str]] | None:
    """Return the header of a C++ block and the parameters of its make(), or None."""
    for header in (ROOT / "include/gnuradio/precoding").glob("*.h"):
        found = re.search(
            rf"PRECODING_API {name} :.*?sptr\s+make\((.*?)\);", header.read_text(), re.S
        )
        if found:
            listed = re.sub(r"<[^()=]*>", "", found[1]).split(",")
            return header.name, [one.partition("=")[0].split()[-1] for one in listed if one]
    return None


def _argument(key: str, keys: list[str]) -> str:
    if key == "modulation" and "constellation" in keys:
        return "${_cpp.modulation(modulation, constellation)}"
    return f"${{_cpp.argument({key})}}"


def _channel_setting(key: str) -> str:
    if key == "interferers":
        return "s.interferers = {${_cpp.literal(interferers())}};"
    return f"s.{key} = ${{_cpp.argument({key})}};"


def _channel_templates(keys: list[str], setters: list[str]) -> tuple[list[str], list[str]]:
    """Return its arguments and callbacks. It takes its settings as one structure."""
    settings = [key for key in keys if key not in ("channel", "symbol_rate")]
    lines = ["[&] {", "    precoding::channel_settings s;"]
    lines += [f"    {_channel_setting(key)}" for key in settings] + ["    return s;", "}()"]
    changing = [key for key in settings if any(f"${{{key}}}" in setter for setter in setters)]
    callbacks = [f"configure([&](auto& s) {{ {_channel_setting(key)} }})" for key in changing]
    return [_CHANNEL_TAPS, "\n    ".join(lines)], callbacks


def _templates(entry: dict[str, Any], header: str, parameters: list[str]) -> str:
    name = entry["id"].removeprefix("precoding_")
    keys = [parameter["id"] for parameter in entry["parameters"]]
    setters = entry["templates"].get("callbacks", [])
    if name == "multipath_channel":
        arguments, callbacks = _channel_templates(keys, setters)
    else:
        arguments = [_argument(key, keys) for key in parameters]
        callbacks = [
            re.sub(r"\$\{(\w+)\}", lambda key: _argument(key[1], keys), one) for one in setters
        ]
    headers = [header, *["modulation.h"] * ("constellation" in keys)]
    make = (
        f"{_IMPORT}this->${{id}} = precoding::{name}::make(\n    "
        + ",\n    ".join(arguments)
        + ");"
    )
    lines = [
        "cpp_templates:",
        "  includes:",
        *(f"  - '#include <gnuradio/precoding/{one}>'" for one in headers),
        f"  declarations: precoding::{name}::sptr ${{id}};",
        "  make: |-",
        *(f"    {line}" for line in make.splitlines()),
        *["  callbacks:"] * bool(callbacks),
        *(f"  - '{_IMPORT}{callback}'" for callback in callbacks),
        "  packages: [gnuradio-precoding]",
        "  link: ['gnuradio::gnuradio-precoding']",
    ]
    return "\n".join(lines) + "\n\n"


def updated(text: str) -> str:
    """Return an entry with its cpp_templates, if its block is written in C++."""
    entry = yaml.safe_load(text)
    declared = _declaration(entry["id"].removeprefix("precoding_"))
    if declared is None:
        return text
    text = re.sub(r"(?m)^flags: \[python(, cpp)?", "flags: [python, cpp", text)
    text = re.sub(r"(?m)^cpp_templates:\n(  .*\n)*\n", "", text)
    return text.replace("\ndocumentation:", f"\n{_templates(entry, *declared)}documentation:")


if __name__ == "__main__":
    for path in ENTRIES:
        path.write_text(updated(path.read_text()))
