title: gr-aradc
version: 0.3.0
brief: Millimetre-wave uplink receiver with adaptive-resolution ADCs, and its scheduler
tags:
  - sdr
  - mmwave
  - massive mimo
  - hybrid beamforming
  - quantization
  - scheduling
  - ofdm
  - usrp
author:
  - The gr-aradc authors
copyright_owner:
  - The gr-aradc authors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  An analog combiner, ADCs whose depth changes from chain to chain, and an MMSE beamformer,
  with a scheduler (P-BSCA) that picks users, powers, phases and bits together and
  reconfigures the blocks while they run. It works in simulation, and over an OFDM link on
  USRPs or on the virtual USRP that comes with it.
file_format: 1
