# SPDX-License-Identifier: GPL-3.0-or-later
"""A millimetre-wave uplink receiver with adaptive-resolution ADCs, and its scheduler."""
import typing as _typing

from . import _moved
from .aradc_python import *  # noqa: F401, F403
from .files import *  # noqa: F401, F403
from .flowgraphs import *  # noqa: F401, F403
from .radio import *  # noqa: F401, F403
from .recordings import *  # noqa: F401, F403
from .testbed import *  # noqa: F401, F403

_moved.keep_old_paths()

# Qt takes long to import, and a headless machine may have none.
if _typing.TYPE_CHECKING:
    from .views.dashboard import dashboard as dashboard  # noqa: F401
else:
    def __getattr__(name):
        if name == "dashboard":
            from .views import dashboard as module
            return module.dashboard
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
