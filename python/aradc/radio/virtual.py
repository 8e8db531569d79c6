# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP, a UHD module that is installed inside this package."""
import ctypes
from pathlib import Path

from .. import aradc_python

TYPE = "aradc_virtual"
PRODUCT = "AR-ADC virtual USRP"
VIRTUAL_FREQUENCY_HZ = 2.4e9  # Where none is given.


def device_arguments(args: str) -> dict[str, str]:
    """UHD's `key=value,key=value`."""
    pairs = (pair.partition("=") for pair in args.split(",") if pair.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def is_virtual(args: str) -> bool:
    return device_arguments(args).get("type") == TYPE


def load_virtual_usrp() -> Path:
    """Makes `type=aradc_virtual` known to UHD in this process, for stock blocks too.

    Returns the module's folder, which other programs need on UHD_MODULE_PATH.
    """
    folder = Path(aradc_python.__file__).parent / "uhd_modules"
    module = folder / f"lib{TYPE}.so"
    if not module.exists():
        raise OSError("this gr-aradc was built without UHD, so it has no virtual USRP; "
                      "install UHD's headers (libuhd-dev) and build again")
    ctypes.CDLL(str(module))
    return folder
