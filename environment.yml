# GNU Radio, and all that builds, runs and tests gr-precoding:
#   conda env create -f environment.yml && conda activate gr-precoding && scripts/run demo
name: gr-precoding
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio-core=3.10.12
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-soapy
  - gnuradio-uhd
  # The Qt sinks fail to load with the later builds of this version.
  - qwt=6.3.0=*_0
  # A flowgraph that GRC generates as C++ asks for every component.
  - gnuradio-iio
  - gnuradio-video-sdl
  - gnuradio-zeromq

  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - fftw
  - libboost-devel
  - libhwy
  - pybind11=3.0  # as gnuradio-config-info --pybind says
  - soapysdr
  - uhd
  - zlib

  - pip
  - matplotlib-base
  - rich
  - scipy
