"""What produced a result, in plain values: versions and settings."""

import datetime
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from xlvar.version import VERSION

LIBRARIES = ("numpy", "scipy", "pandas", "arch")


def versions() -> dict[str, str]:
    own = {"xlvar": VERSION, "python": platform.python_version()}
    return own | {name: version(name) for name in LIBRARIES}


def now() -> str:
    return datetime.datetime.now().astimezone().isoformat(timespec="seconds")


def plain(value: Any) -> Any:
    """A value as JSON can hold it. A number that is not finite becomes `None`."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else str(value)


def setting_text(value: Any) -> str:
    """A setting as a user would write it."""
    value = plain(value)
    if isinstance(value, dict):
        return "; ".join(f"{k}={setting_text(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, list):
        return ", ".join(map(setting_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
