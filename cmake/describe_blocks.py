"""Write each block's docstring, from its entry in GRC: ``describe_blocks.py OUT.json ENTRY...``.

An entry's documentation has a line "Label: meaning" for each parameter. Here those lines take the
parameters' names in Python, and the ports are listed. The text is plain, and valid Markdown too.
"""

import json
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

Entry = dict[str, Any]
TYPES = ("complex", "float", "byte")


def wrapped(text: str, *, is_item: bool = False) -> str:
    """Return a paragraph, or an item of a list."""
    first, others = ("- ", "  ") if is_item else ("", "")
    # A minus sign at the start of a line would begin a list, so no line breaks before one.
    tied = text.replace(" - ", "\N{NO-BREAK SPACE}- ")
    lines = textwrap.fill(tied, 88, initial_indent=first, subsequent_indent=others)
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def arguments(entry: Entry) -> Iterator[tuple[str, str]]:
    """Yield the name of each argument in Python, and the label of the parameter that fills it."""
    labels = {parameter["id"]: parameter["label"] for parameter in entry.get("parameters", ())}
    pieces = re.split(r"[(,]\s*(\w+)=(?!=)", entry["templates"]["make"])
    for name, value in zip(pieces[1::2], pieces[2::2], strict=True):
        words = [name, *(word for word in re.findall(r"\w+", value) if word not in pieces[1::2])]
        if used := [word for word in words if word in labels]:
            yield name, labels[used[0]]


def port(described: Entry) -> str:
    """Return a port's name and what it carries."""
    if described.get("domain") == "message":
        return f"{described['id']} (messages)"
    types = " or ".join(name for name in TYPES if name in described["dtype"])
    optional = ", if enabled" if "hide" in described else ""
    return f"{described.get('label', 'stream')} ({types}{optional})"


def docstring(entry: Entry) -> str:
    """Return the description of a block, of its parameters and of its ports."""
    labels = {parameter["label"] for parameter in entry.get("parameters", ())}
    meanings, paragraphs = {}, []
    for line in filter(None, entry["documentation"].splitlines()):
        label, _, meaning = line.partition(": ")
        if label in labels:
            meanings[label] = meaning.replace("see above", f"see {label}, above")
        else:
            paragraphs.append(wrapped(line))
    # A label ends in its unit, if it has one.
    parameters = [
        f"{name}{''.join(re.findall(r' [(].*[)]$', label))}: {meanings.get(label, label)}"
        for name, label in dict(arguments(entry)).items()
    ]
    sides = {"In": entry.get("inputs", ()), "Out": entry.get("outputs", ())}
    ports = [f"{side}: {', '.join(map(port, listed))}" for side, listed in sides.items() if listed]
    for heading, items in ("Parameters:", parameters), ("Ports:", ports):
        paragraphs += [heading, "\n".join(wrapped(item, is_item=True) for item in items)]
    return "\n\n".join(paragraphs)


if __name__ == "__main__":
    entries = [yaml.safe_load(Path(name).read_bytes()) for name in sys.argv[2:]]
    described = {entry["id"].removeprefix("precoding_"): docstring(entry) for entry in entries}
    Path(sys.argv[1]).write_text(json.dumps(described, indent=1))
