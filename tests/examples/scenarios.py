"""What each simulated example must deliver: python scenarios.py COMPILED_EXAMPLE.py

Each gets a process of its own, because a window needs the main thread and its probes never end.
"""

import importlib
import os
import re
import sys
from pathlib import Path

import numpy as np
from window import Window

# More than the buffers between an example's source and its Xor hold.
BITS_IN_FLIGHT = 150_000


def closed_loop(window):
    sent, packets = window.pdus("source", "pdus"), window.pdus("receiver", "packets")
    bursts = window.pdus("receiver", "bursts")
    window.graph.strobe.set_period(10)
    window.open()

    def settles(precoded, fewest, most):
        """Wait for 20 bursts in a row of one kind, of which so many deliver their packet."""
        for _ in range(50):
            run = [facts for facts, _ in window.wait_for(20, bursts)]
            delivered = sum(facts["packets"][0] is not None for facts in run)
            if all(facts["precoded"] == precoded for facts in run) and fewest <= delivered <= most:
                return
        raise AssertionError(f"{delivered} of the last 20 arrived: {run[-1]}")

    settles(True, 18, 20)
    window.move(mode="fde")
    settles(False, 0, 2)
    window.wait_until(lambda: re.search(r"unprecoded.* BER 0\.[1-4]\d*%, 0 of the", window.text()))
    window.move(mode="thp")
    window.move_everything(lambda: window.wait_for(3, sent))
    window.move(esn0=35)  # enough for whichever channel the Doppler has left
    settles(True, 20, 20)
    window.wait_until(lambda: re.search(r"BER 0\.00\d%, 20 of the last 20", window.text()))
    arrived = {data for _, data in packets}
    window.wait_for(100, sent)  # the source's listener is another thread, and may be behind
    window.close()
    strangers = arrived - {data for _, data in sent}
    assert not strangers, f"{len(strangers)} packets arrived that were never sent"


def streaming(window):
    packets = window.pdus("recipient", "packets")
    window.open()
    window.wait_for(100, packets)
    window.wait_until(lambda: re.search(r"^thp .* [1-5]\.\d\d bits a symbol", window.text(), re.M))
    heard = window.graph.sender.status

    def pause():
        bursts = heard()["bursts"]
        window.wait_until(lambda: heard()["bursts"] >= bursts + 2)

    window.move_everything(pause)
    window.wait_for(100, packets)
    window.close()
    stream = np.frombuffer(b"".join(data for _, data in packets), np.uint8)
    assert np.array_equal(stream, np.arange(len(stream)) % 101)


def moving_channel(window):
    packets = window.pdus("recipient", "packets")
    curves, heard = window.graph.curves, window.graph.sender.status
    window.open()

    def notch_khz():
        return (np.argmin(curves.usable - curves.response) / len(curves.usable) - 0.5) * 250

    window.wait_until(lambda: heard()["mode"] == "thp" and abs(notch_khz() - 50) < 5)
    window.move(offset_khz=-80)
    window.wait_until(lambda: abs(notch_khz() + 80) < 5)
    window.move(speed=100, level_db=-40)
    window.wait_until(lambda: heard()["mode"] == "fde")
    window.wait_for(50, packets)
    assert max(curves.goodputs) > 0
    window.close()
    stream = np.frombuffer(b"".join(data for _, data in packets), np.uint8)
    assert np.array_equal(stream, np.arange(len(stream)) % 101)


def error_rates(usual, clear):
    """Return the scenario of an example whose lanes each end in an Xor.

    `usual` bounds each lane's BER as the example opens. With the controls at `clear`, which moves
    the channel, a lane makes next to no errors if its filters have followed.
    """

    def scenario(window):
        counters = [window.error_counter(lane) for lane in usual]
        window.graph.throttle.set_sample_rate(3e6)
        window.open()

        def count(bits):
            before = [counter.counts for counter in counters]

            def since():
                return np.subtract([counter.counts for counter in counters], before)

            window.wait_until(lambda: since()[:, 0].min() >= bits)
            return since()[:, 1] / since()[:, 0]

        def check(bounds):
            count(2 * BITS_IN_FLIGHT)
            rates = count(500_000)
            for lane, rate, (low, high) in zip(usual, rates, bounds, strict=True):
                assert low <= rate <= high, f"{lane}: the BER is {rate:.2e}"

        check(usual.values())
        window.move_everything(lambda: count(BITS_IN_FLIGHT))
        if "doppler_hz" not in window.controls():  # fading leaves another channel behind
            check(usual.values())
        window.move(**clear)
        check([(0, 2e-5)] * len(usual))
        window.move(esn0=window.controls()["esn0"][0])
        check([(0.02, 0.5)] * len(usual))
        shown = r"^ *0\.(?!00|01)\d+"
        window.wait_until(lambda: len(re.findall(shown, window.text(), re.M)) == len(usual))
        window.close()

    return scenario


def lanes(scheme, baseline):
    return {"errors": scheme, "baseline_errors": baseline}


CLEAR = {"esn0": 35, "channel_index": 11}
SCENARIOS = {
    "closed_loop": closed_loop,
    "streaming": streaming,
    "moving_channel": moving_channel,
    "single_blocks": error_rates({"errors": (0, 1e-4)}, CLEAR),
    # Liavas's apart, the precoded lanes' bounds surround the simulator's BER on the same channel.
    "takeda_thp_fde": error_rates(lanes((1e-5, 2e-4), (7e-3, 1e-2)), CLEAR),
    "takeda_thp_pre_fde": error_rates(lanes((3e-5, 3e-4), (7e-3, 1e-2)), CLEAR),
    "noune_scfdma": error_rates(lanes((0, 1e-4), (6e-4, 1.2e-3)), CLEAR),
    "liavas_partial_knowledge": error_rates(
        lanes((4e-5, 4e-4), (0, 1e-4)), {"esn0": 35, "channel_index": 2, "rho": 1}
    ),
    "chan_partition": error_rates(lanes((0, 1e-4), (0, 2e-5)), {"esn0": 40, "channel_index": 1}),
}

if __name__ == "__main__":
    path = Path(sys.argv[1])
    sys.path.append(str(path.parent))
    SCENARIOS[path.stem](Window(importlib.import_module(path.stem)))
    # GRC's function probes never stop, and would touch the window while Python's exit deletes it.
    sys.stdout.flush()
    os._exit(0)
