# Sourced by the other scripts: installs what is missing, builds, and sets $python.
# Every message goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${GR_PRECODING_BUILD:-$root/build}
python=$build/venv/bin/python
export PYTHONPATH=$build/stage${PYTHONPATH:+:$PYTHONPATH}
export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}

say() { echo "gr-precoding: $*" >&2; }

die() {
    say "$@"
    exit 1
}

# Run a command, and show what it printed only if it fails.
quietly() {
    local printed
    printed=$("$@" 2>&1 </dev/null) || die "$1 failed:"$'\n'"$(tail -n 60 <<<"$printed")"
}

# Install those of the named Debian packages that are missing.
need_packages() {
    local package missing=() as_root=()
    if ! command -v apt-get >/dev/null; then
        say "no apt here, so these Debian packages or their like must be installed: $*"
        return
    fi
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt: ${missing[*]}"
    if ((EUID)); then
        command -v sudo >/dev/null || die "there is no sudo: install them as root, then try again"
        as_root=(sudo)
    fi
    quietly "${as_root[@]}" apt-get update
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}

# Print the path of a Python that imports GNU Radio, which the first on PATH may not.
gnuradio_python() {
    local candidate
    for candidate in ${PYTHON:-} $(type -ap python3 python) /usr/bin/python3; do
        "$candidate" -c 'import sys, gnuradio.gr; print(sys.executable)' 2>/dev/null && return
    done
    return 1
}

# Install the project's Python dependencies, and those of one extra if it is named.
need_python_packages() {
    local stamp=$build/venv/has-${1:-dependencies} wanted numpy
    wanted=$(sed -nE "s/^(dependencies|${1:-dependencies}) = \[(.*)\]/\2/p" "$root/pyproject.toml" |
        tr -d '",' | xargs)
    [[ -f $stamp && $(<"$stamp") == "$wanted" ]] && return
    say "installing with pip, into $build/venv, what is missing of: $wanted"
    # GNU Radio works only with the NumPy that it was built against.
    numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
    # shellcheck disable=SC2086
    quietly "$python" -m pip install --disable-pip-version-check "numpy==$numpy" $wanted
    echo "$wanted" >"$stamp"
}

configure() {
    local base prefix launcher=()
    base=$(gnuradio_python) || {
        need_packages gnuradio
        base=$(gnuradio_python) || die "no Python imports gnuradio: name one in \$PYTHON"
    }
    prefix=$(readlink -f "$("$base" -c 'from gnuradio import gr; print(gr.prefix())')")
    # A GNU Radio from conda or from source brings its own headers and pybind11.
    if [[ $prefix == /usr ]] && dpkg-query -W gnuradio &>/dev/null; then
        need_packages gnuradio-dev pybind11-dev python3-dev python3-venv python3-scipy \
            python3-matplotlib python3-rich libopenblas0-pthread
    fi
    need_packages g++ cmake ninja-build pkg-config libhwy-dev libfftw3-dev zlib1g-dev
    [[ -x $python ]] || quietly "$base" -m venv --system-site-packages "$build/venv"
    command -v ccache >/dev/null && launcher=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    say "configuring for the GNU Radio in $prefix and $base"
    quietly cmake -S "$root" -B "$build" -G Ninja -DCMAKE_PREFIX_PATH="$prefix" \
        -DPYTHON_EXECUTABLE="$base" "${launcher[@]}"
}

# Make the build current. Takes the name of an extra in pyproject.toml.
prepare() {
    mkdir -p "$build"
    {
        flock 9 # two commands may start at once
        [[ -f $build/build.ninja && -x $python ]] || configure
        need_python_packages "$@"
        [[ -d $build/stage && -e $build/lib/libgnuradio-precoding.so ]] ||
            say "compiling, which takes a few minutes the first time"
        CCACHE_BASEDIR=$root quietly ninja -C "$build" -j "$(nproc)"
    } 9>"$build/lock"
}
