# SPDX-License-Identifier: GPL-3.0-or-later
MAX_ANTENNAS = 1024
MAX_CANDIDATES = 4096
