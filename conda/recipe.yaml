# A conda package of this checkout:
#   rattler-build build --recipe conda/recipe.yaml --channel conda-forge
context:
  gnuradio: 3.10.12

package:
  name: gnuradio-precoding
  version: 1.1.0

source:
  path: ..

build:
  number: 0
  skip: not linux
  script:
    - >-
      cmake -B build-conda -G Ninja $CMAKE_ARGS -DCMAKE_UNITY_BUILD=ON
      -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DPYTHON_EXECUTABLE="$PYTHON"
    - cmake --build build-conda -j "$CPU_COUNT"
    - cmake --install build-conda

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - gnuradio-core ${{ gnuradio }}.*
    - gnuradio-grc  # so that the build of GNU Radio that is chosen has one
    - fftw
    - libboost-devel
    - libhwy
    - numpy
    - pybind11 3.0.*
    - python
    - soapysdr
    - uhd
    - volk
    - zlib
  run:
    # The module works only with the build of GNU Radio that it was compiled against.
    - ${{ pin_compatible('gnuradio-core', exact=True) }}
    - matplotlib-base
    - pysoundfile
    - python
    - rich
    - scipy

tests:
  - script:
      - gr_precoding link --channel tu6 --esn0 20 --packets 20

about:
  summary: Tomlinson-Harashima precoding and its relatives for GNU Radio
  license: GPL-3.0-or-later
  license_file: COPYING
