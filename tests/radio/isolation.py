"""UHD's search for devices broadcasts, so whatever opens it runs where there is no network."""

import functools
import subprocess

import pytest

# Loopback is up, for the examples' UDP ports.
_PREFIX = "unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"


@functools.cache
def _can_isolate():
    return subprocess.run(["env", *_PREFIX, "true"], capture_output=True).returncode == 0


def isolated(*words):
    """Return a command that runs `words` in a network namespace of its own, or skip the test."""
    if not _can_isolate():
        pytest.skip("no network namespace can be made here")
    return [*_PREFIX, *map(str, words)]
