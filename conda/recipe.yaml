# SPDX-License-Identifier: GPL-3.0-or-later
# For rattler-build. ./quickstart conda builds it for the active environment's Python.
package:
  name: gr-aradc
  version: 0.3.0

source:
  path: ..

build:
  number: 0
  skip: not linux
  script:
    - >-
      cmake -S . -B build -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX=$PREFIX
      -DCMAKE_INSTALL_LIBDIR=lib -DPYTHON_EXECUTABLE=$PYTHON -DCMAKE_UNITY_BUILD=ON
      -DENABLE_TESTING=OFF
    - cmake --build build --parallel $CPU_COUNT
    - DESTDIR=/ cmake --install build # Under DESTDIR there is no uninstaller: conda owns the files.

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - python
    - numpy
    - gnuradio-core 3.10.*
    - gnuradio-uhd
    - uhd
    - volk
    - fmt
    - gmp
    - spdlog
    - libboost-devel
    - eigen
    - libhwy
    - pybind11
  run:
    - ${{ pin_compatible('gnuradio-core', upper_bound='x.x.x') }}
    - gnuradio-grc
    - gnuradio-qtgui
    - qwt ==6.3.0 *_0 # See environment.yml.
    - gnuradio-uhd
    - gnuradio-zeromq
    - python
    - numpy
    - scipy
    - h5py
    - matplotlib-base
    - tqdm
    - pyzmq
    - pyqt
    - pyqtgraph

tests:
  - script:
      - aradc usrp --args type=aradc_virtual --code ldpc --slots 50

about:
  summary: Millimetre-wave uplink receiver with adaptive-resolution ADCs, for GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
