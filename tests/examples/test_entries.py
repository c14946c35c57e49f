"""Each block's GRC entry agrees with the block."""

import ast
import inspect
import re
from types import SimpleNamespace

import pmt
import pytest
from gnuradio import gr, precoding
from gnuradio.grc.core.Constants import TYPE_TO_SIZEOF

from examples.flowgraphs import ENTRIES

COMMON_PARAMETERS = {"id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"}
BLOCK_KINDS = gr.gr_python.basic_block, gr.basic_block, gr.hier_block2
_REALS = ["-1e35", "-1", "0", "1e-12", "0.6", "3", "1e35", "float('inf')", "float('nan')"]
_VECTORS = ["[]", "[0]", "[2, 1]", "[1, float('nan')]", "[1] * 300", "[1] * 70000"]
TRIALS = {
    "int": ["-1", "0", "1", "3", "300", "5000", "70000", "2**31"],
    "real": _REALS,
    "complex": _REALS,
    "string": ["'nonsense'"],
    "raw": ["'nonsense'", "{'nonsense': '1'}"],
    "int_vector": ["[]", "[-1]", "[0]", "[70000]"],
    "complex_vector": _VECTORS,
}


@pytest.fixture(params=ENTRIES)
def entry(request, platform):
    """The block, with its defaults, alone in a flowgraph."""
    graph = platform.make_flow_graph()
    block = graph.new_block(request.param)
    block.params["id"].set_value("block")
    graph.rewrite()
    return block


def parameters(entry):
    return {key: value for key, value in entry.params.items() if key not in COMMON_PARAMETERS}


def complaints(entry):
    """Return what GRC has against the block and its parameters. Its ports are left open."""
    entry.rewrite()
    entry.validate()
    return [text for element, text in entry.iter_error_messages() if not element.is_port]


def build(entry):
    """Run the code that GRC generates for the block, and then its callbacks."""
    names = {}
    exec(entry.templates.render("imports"), names)
    block = eval(entry.templates.render("make"), names)
    for callback in entry.get_callbacks():
        eval(callback, {"self": SimpleNamespace(block=block)})
    return block


def constructor_keywords(constructor):
    if not inspect.isfunction(constructor.__init__):  # pybind11 documents the signature
        return set(re.findall(r", (\w+): ", constructor.__init__.__doc__.splitlines()[0]))
    named = inspect.signature(constructor).parameters.values()
    return {item.name for item in named if item.kind is not item.VAR_KEYWORD}


def test_every_public_block_has_an_entry():
    blocks = [
        f"precoding_{name}"
        for name, value in vars(precoding).items()
        if not name.startswith("_") and inspect.isclass(value) and issubclass(value, BLOCK_KINDS)
    ]
    assert sorted(blocks) == ENTRIES


def test_entry_is_listed_and_documented(entry):
    assert (entry.category[0], len(entry.category)) == ("Precoding", 2)
    assert entry.label and entry.label != entry.key
    lines = entry.documentation[""].splitlines()
    headings = ["Comes after", "Goes before", *(one.name for one in parameters(entry).values())]
    explained = {line.partition(": ")[0] for line in lines[1:]}
    assert [heading for heading in headings if heading not in explained] == []


def test_parameters_have_the_constructors_names(entry):
    call = ast.parse(entry.templates.render("make"), mode="eval").body
    name = entry.key.removeprefix("precoding_")
    assert ast.unparse(call.func) == f"precoding.{name}"
    assert not call.args
    given = {keyword.arg for keyword in call.keywords}
    assert given == set(parameters(entry)) - {"constellation"}  # which stands for modulation
    for key, used in re.findall(r"(\w+)='?\$\{\s*(\w+)", entry.templates["make"]):
        assert key == used
    assert constructor_keywords(getattr(precoding, name)) <= set(parameters(entry))


def test_defaults_build_a_block_with_the_ports_that_are_drawn(entry):
    assert not complaints(entry)
    owner = build(entry)
    block = owner.to_basic_block()
    sides = (
        (entry.active_sinks, block.input_signature()),
        (entry.active_sources, block.output_signature()),
    )
    for ports, signature in sides:
        sizes = [
            TYPE_TO_SIZEOF[port.dtype] * port.vlen for port in ports if port.domain == "stream"
        ]
        assert signature.min_streams() <= len(sizes) <= signature.max_streams()
        assert sizes == [signature.sizeof_stream_item(index) for index in range(len(sizes))]
    for port in entry.active_ports():
        if port.domain == "message":
            name = pmt.intern(port.key)
            assert block.has_msg_port(name) or block.message_port_is_hier(name)


@pytest.mark.parametrize(
    "entry", ["precoding_thp_precoder", "precoding_symbol_mapper"], indirect=True
)
def test_a_constellation_object_takes_the_place_of_the_modulation(entry):
    graph = entry.parent_flowgraph
    points = graph.new_block("variable_constellation")
    points.params["id"].set_value("points")
    points.params["type"].set_value("16qam")
    entry.params["constellation"].set_value("points")
    graph.rewrite()
    assert not complaints(entry)
    assert "modulation=points" in entry.templates.render("make")
    assert "modulation_of({gr_complex(0.316" in entry.cpp_templates.render("make")


def test_the_single_blocks_agree_as_they_are_dropped_on_the_canvas(platform):
    graph = platform.make_flow_graph()
    names = "thp_precoder", "block_framer", "channel_estimator", "fde_equaliser"
    dropped = [graph.new_block(f"precoding_{name}").params for name in names]
    assert {(one["block"].value, one["guard"].value) for one in dropped} == {("256", "32")}


def test_every_option_offered_builds(entry):
    for parameter in parameters(entry).values():
        for option in parameter.options:
            parameter.set_value(option)
            if not complaints(entry):
                assert isinstance(build(entry).to_basic_block(), gr.gr_python.basic_block)
        parameter.set_value(parameter.default)


def test_grc_rejects_what_the_constructor_would(entry):
    faults = []
    for key, parameter in parameters(entry).items():
        if parameter.dtype in ("bool", "enum"):
            continue
        rejected = 0
        for trial in TRIALS[parameter.dtype]:
            parameter.set_value(trial)
            if complaints(entry):
                rejected += 1
                continue
            try:
                build(entry)
            except Exception as error:
                faults.append(f"{key} = {trial} passes GRC, then: {str(error).splitlines()[0]}")
        if not rejected:
            faults.append(f"GRC takes any {key}")
        parameter.set_value(parameter.default)
    assert not faults, "\n".join(faults)
