"""What installing and diagnosing need to know about this computer."""

import ctypes
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from xlvar.errors import InputError
from xlvar.excel.folders import folder_variables

WITHOUT_EXCEL = (
    "Excel does not run on this system. The commands, such as xlvar report, and the Python API "
    "give the same numbers here, and xlvar addin build -o FILE writes the add-in"
)
STORE_PYTHON = (
    "This Python is from the Microsoft Store. Windows diverts what it writes under AppData, even "
    "from a virtual environment, so Excel would never see the add-in."
)
STORE_REMEDY = (
    "Install Python from python.org, delete .venv or your own environment, and install xlvar again."
)
MAC_LIMIT = "On macOS the buttons work, but the XV_ formulas need Excel for Windows."


def _registry_value(key: str, name: str) -> object:
    """A value under a key that starts with HKCU or HKLM, or None."""
    if sys.platform == "win32":
        import winreg

        hive, _, rest = key.partition("\\")
        root = winreg.HKEY_CURRENT_USER if hive == "HKCU" else winreg.HKEY_LOCAL_MACHINE
        try:
            with winreg.OpenKey(root, rest, 0, winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as handle:
                return winreg.QueryValueEx(handle, name)[0]
        except OSError:
            pass
    return None


def _short_path(path: str) -> str:
    """The path in Windows' old 8.3 spelling, where the disk keeps one."""
    buffer = ctypes.create_unicode_buffer(1024)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(path, buffer, len(buffer))
    return buffer.value or path


@dataclass(frozen=True)
class Machine:
    """`code_page` is the one in which Windows programs pass text that is not Unicode.

    `base_prefix` is the Python from which a virtual environment was made.
    """

    platform: str
    python: str
    home: Path
    environ: Mapping[str, str]
    code_page: str = "utf-8"
    registry: Callable[[str, str], object] = _registry_value
    short_path: Callable[[str], str] = _short_path
    base_prefix: str = ""

    @classmethod
    def this(cls) -> "Machine":
        code_page = "mbcs" if sys.platform == "win32" else "utf-8"
        known = folder_variables()
        home, environ = Path(known.get("USERPROFILE") or Path.home()), os.environ | known
        return cls(
            sys.platform, sys.executable, home, environ, code_page, base_prefix=sys.base_prefix
        )

    @property
    def is_windows(self) -> bool:
        return self.platform == "win32"

    @property
    def is_mac(self) -> bool:
        return self.platform == "darwin"

    @property
    def has_store_python(self) -> bool:
        return self.is_windows and "windowsapps" in f"{self.base_prefix} {self.python}".casefold()

    @property
    def startup_folder(self) -> Path:
        """The user's own folder, whose add-ins Excel opens and trusts."""
        if self.is_windows:
            roaming = self.environ.get("APPDATA") or self.home / "AppData" / "Roaming"
            return Path(roaming, "Microsoft", "Excel", "XLSTART")
        if self.is_mac:
            office = self.home / "Library" / "Group Containers" / "UBF8T346G9.Office"
            return office / "User Content.localized" / "Startup.localized" / "Excel"
        raise InputError(WITHOUT_EXCEL)

    @property
    def script_folder(self) -> Path:
        """The only folder from which Excel for macOS runs scripts."""
        return self.home / "Library" / "Application Scripts" / "com.microsoft.Excel"

    def interpreter(self) -> str:
        """The running Python's path, spelt so that xlwings' DLL, which is not Unicode, finds it."""
        path = Path(self.python)
        for spelling in (self.python, str(Path(self.short_path(str(path.parent)), path.name))):
            if spelling.encode(self.code_page, "replace").decode(self.code_page) == spelling:
                return spelling
        raise InputError(
            f"Excel cannot start {self.python}, as Windows' language for non-Unicode programs "
            "lacks some of its letters; install xlvar in a plain folder such as C:\\xlvar"
        )
