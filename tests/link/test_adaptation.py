import dataclasses

import numpy as np
import pytest
from gnuradio.precoding.link._messages import Burst
from gnuradio.precoding.link.adaptation._observer import Observer
from gnuradio.precoding.link.adaptation._thresholds import threshold_db
from link.pair import Pair, arrival_of, packets


class Threshold(Pair):
    """Reports say 18 and 23 dB, but the truth is less by `hidden_db`, unprecoded and precoded."""

    hidden_db = (0, 0)
    horizon = 1e9  # no packet that ends later in its burst passes

    def receive(self, burst):
        precoded = bool(burst.report)
        sinr_db = (18, 23)[precoded] - self.hidden_db[precoded]
        good = sinr_db > threshold_db(precoded, burst.modulation, burst.code)
        ends = np.cumsum([len(p) for p in burst.packets]) / max(sum(map(len, burst.packets)), 1)
        fates = zip(burst.packets, ends * burst.symbols < self.horizon, strict=True)
        return arrival_of(burst, [packet if good and early else None for packet, early in fates])

    def goodput(self, count=1000):
        before = self.on_air(0)
        self.waiting[0] += packets(count)
        self.run()
        return 8000 * count / (self.on_air(0) - before)


def test_the_reports_alone_pick_the_fastest_format_that_works():
    pair = Threshold()
    assert pair.goodput() > 5.3
    burst = pair.data_bursts()[-2]
    assert (bool(burst.report), burst.modulation, burst.code) == (True, "256qam", "turbo-3/4")


def test_errors_correct_reports_that_promise_too_much_and_the_link_speeds_up_again():
    pair = Threshold()
    pair.hidden_db = (8, 8)
    assert pair.goodput() > 2.4  # 3.56 bits a symbol is the most that 15 dB carries
    pair.hidden_db = (0, 0)
    pair.goodput(5000)
    assert pair.goodput() > 5


def test_precoding_is_dropped_if_only_precoded_bursts_fail():
    pair = Threshold()
    pair.hidden_db = (0, 30)
    assert pair.goodput() > 3
    assert np.mean([bool(burst.report) for burst in pair.data_bursts()]) < 0.25


def test_bursts_shorten_if_only_their_ends_fail():
    pair = Threshold()
    pair.horizon = 6000
    assert pair.goodput(300) > 2.5
    assert np.median([burst.symbols for burst in pair.data_bursts()]) < 10_000


@pytest.mark.parametrize(
    ("name", "value"), [("mode", "fde"), ("modulation", "qpsk"), ("code", "conv-2/3")]
)
def test_what_is_pinned_stays_even_if_pinned_midway(name, value):
    pair = Threshold()
    pair.goodput(50)
    before = len(pair.data_bursts())
    pair.nodes[0].pin(**{name: value})
    pair.goodput(100)
    used = {
        getattr(burst, name, "thp" if burst.report else "fde")
        for burst in pair.data_bursts()[before:]
    }
    assert used == {value}


@pytest.mark.parametrize("rho", [1.0, 0.99, 0.9])
def test_staleness_is_found_from_the_channels_whatever_their_phase_timing_and_gain(rho):
    rng = np.random.default_rng(0)
    observer, estimates = Observer(), []
    taps = rng.normal(size=(16, 2)) @ [1, 1j]
    arrival = arrival_of(Burst(b"", (), "qpsk", "none", 256, b"", False, 1000))
    for number in range(1, 300):
        taps = rho * taps + np.sqrt(1 - rho**2) * (rng.normal(size=(16, 2)) @ [1, 1j])
        response = np.roll(np.kron(np.pad(taps, (0, 16)), [1, 0]), rng.integers(8))
        response *= rng.uniform(0.01, 100) * np.exp(2j * np.pi * rng.random())
        observer.feedback(number, number - 1, dataclasses.replace(arrival, channel=response))
        estimates.append(observer.staleness)
    assert np.mean(estimates) == pytest.approx(1 - rho**2, rel=0.2, abs=1e-6)
