"""That ``bench`` measures and checks. No test here depends on how fast anything is."""

import os
import threading
import time

import numpy as np
import pytest
from gnuradio.precoding import _kernels
from gnuradio.precoding._bench import kernels, modems, rows, timing

BRIEFLY = "--runs", 1, "--seconds", 0.001


def test_every_comparison_gives_a_ratio_or_says_that_its_peer_is_missing(command):
    done = command("bench", *BRIEFLY, "--json")
    assert done.status == 0, done.errors
    assert done.json["cpu"]
    assert done.json["vector_path"] == _kernels.vector_paths()[0]
    results = done.json["results"]
    assert [result["name"] for result in results] == list(rows.TABLE)
    for result in results:
        assert result["rate"] > 0
        if result["missing"]:
            assert result["name"] in ("receiver-long", "fde", "turbo")
            assert result["ratio"] is None
        else:
            assert result["ratio"] == pytest.approx(result["rate"] / result["peer_rate"])


def test_a_peer_that_cannot_be_built_is_shown_as_missing(command):
    arguments = "bench", "FDE", "--vector-path", "scalar", *BRIEFLY
    done = command(*arguments, env=os.environ | {"CXX": "false"})
    assert done.status == 0
    assert "missing: it needs libfftw3-dev" in done.output.decode()
    assert "scalar" in done.output.decode()


def test_a_near_miss_of_a_name_gets_a_suggestion(command):
    done = command("bench", "trubo")
    assert done.status == 2
    assert "turbo" in done.errors


@pytest.mark.parametrize("name", ["block-length", "channel-length", "channel-change", "latency"])
def test_the_measurements_without_a_peer_pass_their_own_checks(name, monkeypatch):
    for sizes in ("_BLOCKS", "_PATHS", "_SCHEME_BLOCKS"):
        monkeypatch.setattr(rows, sizes, (256,))
    results = list(rows.BENCHMARKS[name](timing.Effort(1, 1e-6)))
    assert results
    assert all(0 < result.rate < np.inf for result in results)


def test_a_kernel_that_skips_its_work_is_caught(monkeypatch):
    for name in ("fde_rounds", "thp_rounds"):
        monkeypatch.setattr(_kernels, name, lambda _, samples, *rest: samples.ravel())
    for job in (kernels.fde_and_modulo(128), kernels.thp(16), kernels.thp(16, 128)):
        with pytest.raises(timing.WrongOutputError):
            job(1)


def test_a_receiver_that_loses_packets_is_caught():
    modem = modems.BurstModem(100)
    modem.sent[: len(modem.sent) // 8] = 0
    with pytest.raises(timing.WrongOutputError, match="28 of 32 packets"):
        modem.receiver()(1)


def test_time_is_the_cpu_time_of_every_thread():
    def spin():
        while time.thread_time() < 0.05:
            pass

    def work():
        thread = threading.Thread(target=spin)
        thread.start()
        thread.join()
        time.sleep(0.3)

    assert 0.05 <= timing.timed(work)[1] < 0.3


def test_a_rate_is_the_median_of_the_runs():
    seconds = iter([1, 1, 100, 2, 4, 0.1])
    assert timing.Effort(5, 1).rates([lambda _: timing.Timing(8, next(seconds))]) == [4]
