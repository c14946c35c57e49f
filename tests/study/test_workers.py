import json
import multiprocessing
import signal
import subprocess
import sys
import time

import pytest
from gnuradio.precoding import study
from gnuradio.precoding.study._workers import workers

SWEEP = {"esn0": [8, 12, 16], "channels": 6000, "errors": 60_000, "seed": 7}


@pytest.fixture(scope="module")
def on_one_core():
    return study.ber(jobs=1, **SWEEP)


def test_a_seed_gives_the_same_numbers_on_several_cores(on_one_core):
    assert study.ber(jobs=3, **SWEEP) == on_one_core
    assert study.ber(jobs=1, **SWEEP | {"seed": 8, "esn0": 8}).points[0] != on_one_core.points[0]


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_numbers(on_one_core):
    distributed = pytest.importorskip("distributed")

    class KillOnce(distributed.WorkerPlugin):
        """Ends worker 0 without warning while it holds its fifth batch."""

        started = 0

        def setup(self, worker):
            self.doomed = worker.name == 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.doomed and self.started == 5:
                signal.raise_signal(signal.SIGKILL)

    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        nanny = cluster.workers[0]
        victim, nanny.auto_restart = nanny.process.process, False
        client.register_plugin(KillOnce())
        assert study.ber(scheduler=cluster.scheduler_address, **SWEEP) == on_one_core
        assert victim.exitcode == -signal.SIGKILL


@pytest.mark.field_fault("Ctrl-C does not end the run")
def test_ctrl_c_ends_the_command_and_keeps_its_counts(tmp_path):
    kept = tmp_path / "kept.json"
    words = ["ber", "--esn0", "20", "--channels", "1e9", "--jobs", "2", "--resume", kept]
    process = subprocess.Popen(
        [sys.executable, "-m", "gnuradio.precoding", *words], stderr=subprocess.PIPE, text=True
    )
    try:
        while not (kept.exists() and json.loads(kept.read_text())["points"][0]["channels"]):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        # The pipe closes only when the workers have gone too.
        assert process.communicate(timeout=60)[1].strip() == "gr_precoding: interrupted"
    finally:
        process.kill()
    assert process.returncode == 1
    assert study.Sweep.load(kept).points[0].channels > 0


@pytest.mark.timeout(60)
def test_leaving_does_not_wait_for_the_rest_of_a_result_that_was_on_its_way():
    for _ in range(5):
        with workers(2) as pool:
            futures = [pool.submit(bytes, 20_000_000) for _ in range(30)]
            assert len(futures[0].result()) == 20_000_000
            time.sleep(0.02)
        assert not multiprocessing.active_children()
