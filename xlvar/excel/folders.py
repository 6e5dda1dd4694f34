"""The user's folders, asked of Windows itself.

xlwings' DLL hands Python the environment as 8-bit text, which garbles a user name outside the
code page, and OneDrive or an administrator may have moved Documents.
"""

import ctypes
import sys
import uuid
from pathlib import Path

_IDS = {
    "USERPROFILE": "5e6c858f-0e22-4760-9afe-ea3317b67173",
    "APPDATA": "3eb685db-65f9-4cf6-a03a-e3ef65729f3d",
    "LOCALAPPDATA": "f1b32785-6fba-4fcf-9d55-7b8e7f157091",
}
_DOCUMENTS = "fdd39ad0-238f-46af-adb4-6c85480369c7"
_QUERY_IMPERSONATE_DUPLICATE = 0x8 | 0x4 | 0x2
_DONT_VERIFY = 0x4000


def _known_folder(identity: str) -> str | None:
    if sys.platform != "win32":
        return None
    windows, token, path = ctypes.windll, ctypes.c_void_p(), ctypes.c_wchar_p()
    # With a token, the answer does not lean on this process's %USERPROFILE%.
    this_process = ctypes.c_void_p(-1)
    windows.advapi32.OpenProcessToken(
        this_process, _QUERY_IMPERSONATE_DUPLICATE, ctypes.byref(token)
    )
    try:
        guid = uuid.UUID(identity).bytes_le
        failed = windows.shell32.SHGetKnownFolderPath(guid, _DONT_VERIFY, token, ctypes.byref(path))
        return None if failed else path.value
    finally:
        windows.ole32.CoTaskMemFree(path)
        windows.kernel32.CloseHandle(token)


def folder_variables() -> dict[str, str]:
    """What the environment should say of the user's folders. Empty except on Windows."""
    return {name: path for name, identity in _IDS.items() if (path := _known_folder(identity))}


def own_folder() -> Path:
    """Where a button writes what does not belong beside a workbook."""
    return Path(_known_folder(_DOCUMENTS) or Path.home() / "Documents", "xlvar")
