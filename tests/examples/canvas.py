"""Lay flowgraphs out with GRC's own drawing code, and print what collides in each, as JSON.

It needs a display: xvfb-run python canvas.py FILE.grc ...
"""

import itertools
import json
import sys
from pathlib import Path

import gi
import numpy as np
from gnuradio import gr

for library, version in {"Gtk": "3.0", "PangoCairo": "1.0"}.items():
    gi.require_version(library, version)


def drawing_platform():
    """Return GRC's graphical platform, and the application that must outlive its use."""
    from gi.repository import Gtk
    from gnuradio.grc.gui.canvas import flowgraph
    from gnuradio.grc.gui.Platform import Platform

    application = Gtk.Application()
    application.set_default()
    flowgraph._ContextMenu = lambda window: None  # there is no main window to hold it
    for name, action in vars(flowgraph.Actions).items():
        if name.startswith("TOGGLE_") and action.preference_name:
            action.set_active(bool(action.default))
    parts = gr.major_version(), gr.api_version(), gr.minor_version()
    platform = Platform(
        version=gr.version(), version_parts=parts, prefs=gr.prefs(), install_prefix=gr.prefix()
    )
    platform.build_library()
    return platform, application


def boxes(graph):
    """Return the left, top, right and bottom of each block with its ports, and of each comment."""
    found = {block.name: block.get_extents() for block in graph.blocks}
    for block in graph.blocks:
        if block.comment:
            found[f"the comment on {block.name}"] = block.get_extents_comment()
    return found


def wire(connection):
    """Return points along the Bézier curve that GRC draws, as complex numbers."""

    def handles(port, direction):
        tip = complex(*port.connector_coordinate_absolute)
        outward = direction * np.exp(-1j * np.radians(port.rotation))
        return [tip + 15 * outward, tip + 50 * outward]

    points = handles(connection.source_port, 1) + handles(connection.sink_port, -1)[::-1]
    t = np.linspace(0, 1, 100)
    return np.dot(points, [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def passes_through(points, box):
    x, y = points.real, points.imag
    return np.any((box[0] < x) & (x < box[2]) & (box[1] < y) & (y < box[3]))


def cross(a, b):
    def straddles(line, other):
        """For each pair of segments: do those of `other` end on both sides of those of `line`?"""
        side = ((other - line[:-1, None]) * np.diff(line).conj()[:, None]).imag
        return side[:, :-1] * side[:, 1:] <= 0

    return np.any(straddles(a, b) & straddles(b, a).T & (abs(a[:-1, None] - b[:-1]) < 30))


def collisions(graph):
    graph.update()
    areas = boxes(graph)
    wires = {connection: wire(connection) for connection in graph.connections}

    def name(connection):
        return f"the wire from {connection.source_block.name} to {connection.sink_block.name}"

    found = [
        f"{a} overlaps {b}"
        for a, b in itertools.combinations(areas, 2)
        if overlap(areas[a], areas[b])
    ]
    found += [
        f"{name(connection)} runs through {label}"
        for connection, label in itertools.product(wires, areas)
        if passes_through(wires[connection], areas[label])
    ]
    found += [
        f"{name(a)} crosses {name(b)}"
        for a, b in itertools.combinations(wires, 2)
        if a.source_port is not b.source_port
        and a.sink_port is not b.sink_port
        and cross(wires[a], wires[b])
    ]
    return found


if __name__ == "__main__":
    platform, _application = drawing_platform()
    graphs = {Path(file).stem: platform.make_flow_graph(file) for file in sys.argv[1:]}
    print(json.dumps({name: collisions(graph) for name, graph in graphs.items()}))
