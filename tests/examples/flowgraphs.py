"""Where the flowgraphs and GRC entries are."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
EXAMPLES = sorted(ROOT.glob("examples/*.grc"))
RADIO_EXAMPLES = [path for path in EXAMPLES if path.stem.endswith("_transceiver")]
CPP_EXAMPLE = ROOT / "examples/cpp_file_copy.grc"
USRP_EXAMPLES = [path for path in EXAMPLES if path.stem.startswith("usrp_")]
FRAME_EXAMPLES = [path for path in USRP_EXAMPLES if path not in RADIO_EXAMPLES]
SIMULATED_EXAMPLES = sorted({*EXAMPLES} - {*RADIO_EXAMPLES, *USRP_EXAMPLES, CPP_EXAMPLE})
ENTRIES = sorted(path.name.removesuffix(".block.yml") for path in ROOT.glob("grc/*.block.yml"))
