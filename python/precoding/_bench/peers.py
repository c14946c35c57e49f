"""The peers of our kernels: in-tree blocks, and programs built against other libraries."""

from __future__ import annotations

import atexit
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, channels, digital, gr
from gnuradio import filter as filters
from numpy.typing import NDArray

from . import kernels, signals
from .timing import Job, MissingPeerError, Timing, require, require_close, timed

_TAIL = 4096
_LIBRARIES = {
    "fftw_round_trip": ("fftw3f", "libfftw3-dev"),
    "liquid_receiver": ("liquid", "libliquid-dev"),
    "itpp_turbo": ("itpp", "libitpp-dev"),
}


def fftw(block: int) -> Job:
    """Time FFTW's forward and inverse transforms of the samples that our equaliser gets."""
    program, samples = _built("fftw_round_trip"), kernels.fde_input(block)[0].ravel()

    def job(rounds: int) -> Timing:
        output, seconds = _run(program, samples.tobytes(), block, rounds)
        require_close(np.frombuffer(output, np.complex64) / block, samples, "FFTW")
        return Timing(rounds * len(samples), seconds)

    return job


def liquid(payloads: list[bytes]) -> Job:
    """Time liquid-dsp's receiver, in payload bits."""
    program, sent = _built("liquid_receiver"), b"".join(payloads)

    def job(rounds: int) -> Timing:
        output, seconds = _run(program, sent, len(payloads[0]), rounds)
        require(output == sent * rounds, "flexframesync lost packets")
        return Timing(8 * len(output), seconds)

    return job


def itpp() -> Job:
    """Time IT++'s turbo decoder with its default metric, on the code words that ours gets."""
    program, (bits, llrs) = _built("itpp_turbo"), kernels.turbo_input()

    def job(rounds: int) -> Timing:
        words = np.arange(rounds) % len(bits)
        settings = (bits.shape[1], 2, "LOGMAX", 1, kernels.TURBO_ITERATIONS)
        output, seconds = _run(program, llrs[words].tobytes(), *settings)
        require(output == bits[words].tobytes(), "IT++ decoded the wrong bits")
        return Timing(len(output), seconds)

    return job


def iir_filter(order: int) -> Job:
    """Time the in-tree recursive filter, which is a precoder without the modulo."""
    taps, symbols = signals.echoes(order), signals.symbols(_TAIL, "16qam")
    return _in_tree(
        lambda: filters.iir_filter_ccc([1], taps.tolist(), False),
        symbols,
        lambda tail: require_close(signals.cyclic(tail, taps), symbols, "iir_filter_ccc"),
    )


def decision_feedback_equalizer() -> Job:
    """Time the in-tree adaptive equaliser, on QPSK, trained on an eighth of the symbols."""
    points = digital.constellation_qpsk()
    symbols = signals.symbols(_TAIL, "qpsk") * abs(points.points()[0])
    training = symbols[: _TAIL // 8].tolist()
    tag = gr.tag_utils.python_to_tag((16, pmt.intern("training"), pmt.PMT_T, pmt.PMT_F))

    def make() -> Any:
        algorithm = digital.adaptive_algorithm_lms(points.base(), 0.002)
        return digital.decision_feedback_equalizer(32, 16, 1, algorithm, True, training, "training")

    def check(tail: NDArray[Any]) -> None:
        error = _aligned(tail, symbols) - symbols
        require(np.mean(abs(error) ** 2) < 0.01, "decision_feedback_equalizer did not converge")

    return _in_tree(make, signals.cyclic(symbols, signals.echoes(15, 0.5)), check, [tag])


def channel_model() -> Job:
    """Time the in-tree channel, with our channel's taps and noise."""
    taps, symbols = signals.echoes(15), signals.symbols(_TAIL, "qpsk")
    clean = signals.cyclic(symbols, taps)
    return _in_tree(
        lambda: channels.channel_model(kernels.CHANNEL_NOISE**0.5, 0, 1, taps.tolist(), 1),
        symbols,
        lambda tail: kernels.require_channel_noise(_aligned(tail, clean) - clean, "channel_model"),
    )


def _aligned(tail: NDArray[Any], period: NDArray[Any]) -> NDArray[Any]:
    """Undo the unknown delay of a periodic signal."""
    match = np.fft.ifft(np.fft.fft(tail) * np.fft.fft(period).conj())
    return np.roll(tail, -abs(match).argmax())


def _in_tree(
    make: Callable[[], Any],
    period: NDArray[Any],
    check: Callable[[NDArray[Any]], None],
    tags: Sequence[Any] = (),
) -> Job:
    """Time a block on a repeating signal, less the cost of the flowgraph around it."""

    def run(rounds: int, *block: Any) -> tuple[NDArray[Any], float]:
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        source = blocks.vector_source_c(period.tolist(), True, 1, list(tags))
        skip, keep = blocks.skiphead(8, rounds * _TAIL), blocks.head(8, _TAIL)
        graph.connect(source, *block, skip, keep, sink)
        seconds = timed(graph.run)[1]
        return np.array(sink.data()), seconds

    def job(rounds: int) -> Timing:
        rounds *= 16
        tail, seconds = run(rounds, make())
        check(tail)
        overhead = min(run(rounds)[1], seconds / 2)
        return Timing((rounds + 1) * _TAIL, seconds - overhead)

    return job


@cache
def _built(name: str) -> Path:
    """Compile a peer's program, which lasts as long as this process."""
    here = Path(__file__).resolve().parent
    places = [here / "peers", *(root / "benchmarks" for root in here.parents[2:3])]
    source = next((p / f"{name}.cc" for p in places if (p / f"{name}.cc").exists()), None)
    compiler = shlex.split(os.environ.get("CXX") or "c++")
    if source is None:
        raise MissingPeerError(f"{name}.cc is not installed")
    if not shutil.which(compiler[0]):
        raise MissingPeerError(f"there is no {compiler[0]} to build it with")
    folder = Path(tempfile.mkdtemp(prefix="gr-precoding-"))
    atexit.register(shutil.rmtree, folder)
    library, package = _LIBRARIES[name]
    words = [*compiler, "-O2", "-std=c++17", str(source), f"-l{library}", "-o", str(folder / name)]
    if subprocess.run(words, capture_output=True, check=False).returncode:
        raise MissingPeerError(f"it needs {package}")
    return folder / name


def _run(program: Path, given: bytes, *arguments: object) -> tuple[bytes, float]:
    """Return a peer's output, and the CPU seconds that it says its work took."""
    words = [str(program), *map(str, arguments)]
    done = subprocess.run(words, input=given, capture_output=True, check=False)
    require(done.returncode == 0, f"{program.name} failed: {done.stderr.decode(errors='replace')}")
    return done.stdout, float(done.stderr.split()[-1])
