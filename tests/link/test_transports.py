import json
import os
import random
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from gnuradio.precoding import channels
from gnuradio.precoding.cli._link import serve
from gnuradio.precoding.sim._air import running
from gnuradio.precoding.sim._loopback import joined_transceivers
from gnuradio.precoding.sim._simulation import Scenario
from gnuradio.precoding.transport._transports import StreamTransport, UdpTransport


def joined(esn0=25, **options):
    return joined_transceivers(Scenario(channels.load("proakis-b"), esn0), **options)


def loopback_socket(stack):
    port = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    port.bind(("127.0.0.1", 0))
    port.settimeout(60)
    return port


def test_udp_carries_a_request_and_its_reply_and_listens_on_loopback():
    graph, nodes = joined()
    with ExitStack() as stack:
        client, server = loopback_socket(stack), loopback_socket(stack)
        transports = [
            UdpTransport(nodes[0], "0"),
            UdpTransport(nodes[1], f"0,{server.getsockname()[1]}"),
        ]
        stack.enter_context(running(graph))
        for transport in transports:
            stack.callback(transport.stop)
            transport.start()
        near = transports[0]._port.getsockname()
        assert near[0] == "127.0.0.1"
        for request in b"", b"?", random.Random(0).randbytes(60_000):
            client.sendto(request, near)
            if request:
                heard, sender = server.recvfrom(65536)
                server.sendto(heard[::-1], sender)
                assert client.recv(65536) == request[::-1]


def test_a_udp_port_in_use_is_named():
    with ExitStack() as stack, pytest.raises(ValueError, match="cannot listen on UDP"):
        UdpTransport(None, str(loopback_socket(stack).getsockname()[1]))


@pytest.mark.parametrize("intruder", [b"", b"Dforeign"])
def test_a_stream_counts_as_received_only_if_its_digest_holds(tmp_path, intruder):
    data = random.Random(0).randbytes(100_000)
    (tmp_path / "original").write_bytes(data)
    graph, nodes = joined()
    if intruder:
        nodes[0].send(intruder)
    with open(tmp_path / "original", "rb") as source, open(tmp_path / "copy", "wb") as sink:
        sender = StreamTransport(nodes[0], source.fileno(), None, 1500)
        receiver = StreamTransport(nodes[1], None, sink.fileno(), 1500)
        serve(graph, [sender, receiver], 60)
    if intruder:
        assert not receiver.received_whole
        assert "not the whole stream" in receiver.failure
    else:
        assert sender.sent_whole
        assert receiver.received_whole
        assert (tmp_path / "copy").read_bytes() == data


def test_a_sender_that_hears_nobody_gives_up():
    graph, nodes = joined(esn0=-30)
    with open(os.devnull, "rb") as source:
        sender = StreamTransport(nodes[0], source.fileno(), None, 1500)
        serve(graph, [sender], 60, timeout=0.2)
    assert not sender.sent_whole
    assert "nothing was heard" in sender.failure


def test_two_namespaces_joined_only_by_tun_carry_ping_and_tcp(tmp_path):
    isolated = ["unshare", "--map-root-user", "--net"]
    trial = [*isolated, "ip", "tuntap", "add", "trial", "mode", "tun"]
    if subprocess.run(trial, capture_output=True, check=False).returncode:
        pytest.skip("this user cannot make network namespaces with TUN interfaces")
    data = random.Random(0).randbytes(1_000_000)
    (tmp_path / "original").write_bytes(data)
    script = Path(__file__).with_name("namespaces.sh")
    words = [*isolated, script, sys.executable, "original", "copy"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "5 received" in done.stderr
    assert (tmp_path / "copy").read_bytes() == data
    near, far = json.loads(done.stdout)["ends"]
    assert far["bytes_received"] > len(data)
    assert near["bursts_precoded"] > 0
