#!/usr/bin/env bash
# Join two new network namespaces by TUN over the simulated link, then ping and copy a file by TCP.
#   unshare --map-root-user --net tests/link/namespaces.sh PYTHON FILE COPY
set -euo pipefail
python=$1 original=$2 copy=$3

eventually() {
    for _ in $(seq 600); do
        "$@" >/dev/null 2>&1 && return
        sleep 0.1
    done
    return 1
}

unshare --net sleep 600 &
far=$!
"$python" -m gnuradio.precoding link --tun near far --json &
link=$!
trap 'kill $far $link 2>/dev/null || true' EXIT
in_far() { nsenter --target $far --net "$@"; }

eventually ip link show far
eventually eval "[[ \$(readlink /proc/$far/ns/net) != \$(readlink /proc/$$/ns/net) ]]"
ip link set far netns $far
ip address add 10.9.0.1/24 dev near
ip link set near up
in_far ip address add 10.9.0.2/24 dev far
in_far ip link set far up

ping -c 5 -i 0.05 -w 60 10.9.0.2 >&2

in_far timeout 100 "$python" -c "
import shutil, socket, sys
with socket.create_server(('10.9.0.2', 5000)).accept()[0].makefile('rb') as stream:
    with open(sys.argv[1], 'wb') as copy:
        shutil.copyfileobj(stream, copy)" "$copy" &
server=$!
eventually eval "in_far ss -ltn | grep 5000"
cat "$original" >/dev/tcp/10.9.0.2/5000
wait $server

kill $link
wait $link
