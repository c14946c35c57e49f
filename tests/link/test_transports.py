import errno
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
from gnuradio.precoding.cli._link import Unfinished, serve
from gnuradio.precoding.sim._air import running
from gnuradio.precoding.sim._loopback import joined_transceivers
from gnuradio.precoding.sim._simulation import Scenario
from gnuradio.precoding.transport._stream import StreamTransport
from gnuradio.precoding.transport._transports import UdpTransport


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
        assert not sender.sent_whole
        assert "not the whole stream" in receiver.failure
        assert sender.failure == f"the other end failed: {receiver.failure}"
    else:
        assert sender.sent_whole
        assert receiver.received_whole
        assert (tmp_path / "copy").read_bytes() == data


def test_streams_cross_and_each_is_stored_before_its_sender_is_told(tmp_path):
    graph, nodes = joined()
    data = [random.Random(end).randbytes(size) for end, size in enumerate((10, 300_000))]
    at_commit, streams = {}, []
    with ExitStack() as stack:
        for end, node in enumerate(nodes):

            def commit(end=end):
                at_commit[end] = (tmp_path / f"copy{end}").read_bytes(), streams[1 - end].sent_whole

            (tmp_path / f"data{end}").write_bytes(data[end])
            source = stack.enter_context(open(tmp_path / f"data{end}", "rb")).fileno()
            sink = stack.enter_context(open(tmp_path / f"copy{end}", "wb")).fileno()
            streams.append(StreamTransport(node, source, sink, 1500, commit))
        serve(graph, streams, 60)
    assert at_commit == {0: (data[1], False), 1: (data[0], False)}
    assert all(stream.sent_whole and stream.received_whole for stream in streams)


def refuse_the_name():
    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


@pytest.mark.parametrize(
    ("has_sink", "cause"), [(True, "Permission denied"), (False, "not given --receive")]
)
def test_a_sender_is_told_why_its_stream_was_not_stored(has_sink, cause):
    graph, nodes = joined()
    with open(os.devnull, "r+b") as nothing:
        descriptor = nothing.fileno()
        sender = StreamTransport(nodes[0], descriptor, descriptor, 1500)
        sink = descriptor if has_sink else None
        silent, writer = os.pipe()
        receiver = StreamTransport(nodes[1], silent, sink, 1500, refuse_the_name)
        serve(graph, [sender, receiver], 60)
        os.close(writer), os.close(silent)
    assert not sender.sent_whole
    assert cause in sender.failure


def test_a_sender_fails_if_the_output_stays_blocked_although_all_was_acknowledged(tmp_path):
    graph, nodes = joined()
    (tmp_path / "data").write_bytes(bytes(200_000))
    unread, sink = os.pipe()
    with open(tmp_path / "data", "rb") as source:
        sender = StreamTransport(nodes[0], source.fileno(), None, 1500)
        with pytest.raises(Unfinished, match="nothing got through"):
            serve(graph, [sender, StreamTransport(nodes[1], None, sink, 1500)], 60, timeout=3)
    os.close(unread), os.close(sink)
    assert nodes[0].status()["bytes_sent"] > 200_000
    assert not sender.sent_whole


def test_a_sender_that_hears_nobody_gives_up():
    graph, nodes = joined(esn0=-30)
    with open(os.devnull, "rb") as source:
        sender = StreamTransport(nodes[0], source.fileno(), None, 1500)
        with pytest.raises(Unfinished, match="nothing was heard"):
            serve(graph, [sender], 60, timeout=0.2)
    assert not sender.sent_whole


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
