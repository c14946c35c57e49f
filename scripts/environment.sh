# Sourced by the other scripts: installs what is missing, builds, and sets $python.
# Every message goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
# A conda environment with its own GNU Radio gets its own build, so that both can use one checkout.
[[ -x ${CONDA_PREFIX:-/nonexistent}/bin/gnuradio-config-info ]] && build+=/conda-${CONDA_PREFIX##*/}
build=${GR_PRECODING_BUILD:-$build}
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

installed() { [[ $(dpkg-query -Wf '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]; }

# Install those of the named Debian packages that are missing.
need_packages() {
    local package missing=() as_root=()
    if ! command -v apt-get >/dev/null; then
        say "no apt here, so these Debian packages or their like must be installed: $*"
        return
    fi
    for package; do
        installed "$package" || missing+=("$package")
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
        "$candidate" -c 'import gnuradio.gr' &>/dev/null &&
            "$candidate" -c 'import sys; print(sys.executable)' && return
    done
    return 1
}

# GNU Radio works only with the NumPy that it was built against, so hold pip to that, whatever is
# installed in the environment later.
pin_numpy() {
    "$python" -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$build/venv/pinned.txt"
    printf '[install]\nconstraint = %s\n' "file://${build// /%20}/venv/pinned.txt" >"$build/venv/pip.conf"
}

# Install the project's Python dependencies, and those of one extra if it is named.
need_python_packages() {
    local stamp=$build/venv/has-${1:-dependencies} wanted
    wanted=$(sed -nE "s/^(dependencies|${1:-dependencies}) = \[(.*)\]/\2/p" "$root/pyproject.toml" |
        tr -d '",' | xargs)
    [[ -f $stamp && $(<"$stamp") == "$wanted" ]] && return
    say "installing with pip, into $build/venv, what is missing of: $wanted"
    # shellcheck disable=SC2086
    quietly "$python" -m pip install --disable-pip-version-check $wanted
    echo "$wanted" >"$stamp"
}

# Install the packages that a GNU Radio from conda or from source may lack. It brings its own
# headers and pybind11, and nothing that could replace it or them is installed.
need_packages_beside() {
    local base=$1 prefix=$2 wanted=() pair
    for pair in "${CXX:-c++}":g++ cmake:cmake ninja:ninja-build pkg-config:pkg-config; do
        command -v "${pair%:*}" >/dev/null || wanted+=("${pair##*:}")
    done
    for pair in hwy/highway.h:libhwy-dev fftw3.h:libfftw3-dev zlib.h:zlib1g-dev; do
        [[ -f $prefix/include/${pair%:*} || -f /usr/include/${pair%:*} ]] || wanted+=("${pair#*:}")
    done
    "$base" -c 'import ensurepip' 2>/dev/null || wanted+=(python3-venv)
    ((${#wanted[@]} == 0)) || need_packages "${wanted[@]}"
}

configure() {
    local base prefix launcher=()
    local packaged=(gnuradio gnuradio-dev pybind11-dev python3-dev python3-venv python3-scipy
        python3-matplotlib python3-rich libopenblas0-pthread libsoapysdr-dev libuhd-dev gir1.2-gtk-3.0
        g++ cmake ninja-build pkg-config libhwy-dev libfftw3-dev zlib1g-dev)
    base=$(gnuradio_python) || {
        command -v gnuradio-config-info >/dev/null || need_packages "${packaged[@]}"
        base=$(gnuradio_python) || die "no Python imports gnuradio: name one in \$PYTHON"
    }
    prefix=$(readlink -f "$("$base" -c 'from gnuradio import gr; print(gr.prefix())' | tail -n 1)")
    if [[ $prefix == /usr ]] && installed gnuradio; then
        need_packages "${packaged[@]}"
    else
        need_packages_beside "$base" "$prefix"
    fi
    [[ -x $python ]] || quietly "$base" -m venv --system-site-packages "$build/venv"
    command -v ccache >/dev/null && launcher=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
    say "configuring for the GNU Radio in $prefix and $base"
    # A unity build reads GNU Radio's and pybind11's headers a few times and not fifty.
    quietly cmake -S "$root" -B "$build" -G Ninja -DPYTHON_EXECUTABLE="$base" \
        -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=12 "${launcher[@]}"
}

# Print how many compilers can run at once. Each can take a gigabyte.
compile_jobs() {
    local gigabytes cores
    gigabytes=$(($(getconf _PHYS_PAGES) * $(getconf PAGE_SIZE) >> 30)) cores=$(nproc)
    echo $((gigabytes < 1 ? 1 : gigabytes < cores ? gigabytes : cores))
}

# Give the environment the command that an install has.
add_command() {
    install -m 755 /dev/stdin "$build/venv/bin/gr_precoding" <<'END'
#!/bin/sh
exec "$(dirname "$0")/python" -m _gr_precoding "$@"
END
}

# Make the build current. Takes the name of an extra in pyproject.toml.
prepare() {
    mkdir -p "$build"
    {
        flock 9 # two commands may start at once
        [[ -f $build/build.ninja && -x $python ]] || configure
        [[ -f $build/venv/pip.conf ]] || pin_numpy
        need_python_packages
        (($# == 0)) || need_python_packages "$@"
        [[ -x $build/venv/bin/gr_precoding ]] || add_command
        [[ -d $build/stage && -e $build/lib/libgnuradio-precoding.so ]] ||
            say "compiling, which takes a few minutes the first time"
        CCACHE_BASEDIR=$root quietly ninja -C "$build" -j "$(compile_jobs)"
    } 9>"$build/lock"
}
