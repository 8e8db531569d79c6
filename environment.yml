# SPDX-License-Identifier: GPL-3.0-or-later
# All that it takes to build, run and test gr-aradc. ./quickstart reads this list too, and
# leaves out what follows "For the tests" until it is asked to test.
name: aradc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  # The compilers come without ar, and the system may have none.
  - binutils
  - cmake
  - ninja
  - ccache
  - pkg-config
  - gnuradio-core=3.10
  - gnuradio-grc
  - gnuradio-qtgui
  # Later builds of Qwt are for Qt 6, and crash gnuradio-qtgui's windows, which are Qt 5.
  - qwt=6.3.0=*_0
  - gnuradio-uhd
  - gnuradio-zeromq
  - libboost-devel
  - eigen
  - libhwy
  - pybind11
  - numpy
  - scipy
  - h5py
  - matplotlib-base
  - tqdm
  - pyzmq
  - pyqt
  - pyqtgraph
  # For the tests
  - make
  - pytest
  - pytest-timeout
  - distributed
  - mypy
