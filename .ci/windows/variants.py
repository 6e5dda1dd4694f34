"""Excel's side of xlwings' DLL: raw VARIANTs and IDispatch::Invoke, as VBA makes them.

pywin32 is not used here, since it would hide the very conversions that are under test.
"""

import ctypes as c
import datetime
import re
import struct
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from pyopenvba import ExcelFile

EMPTY, NULL, LONG, DOUBLE, MONEY, DATE, TEXT, OBJECT, ERROR, BOOLEAN = (
    0,
    1,
    3,
    5,
    6,
    7,
    8,
    9,
    10,
    11,
)
VARIANT, ARRAY, BY_REFERENCE = 12, 0x2000, 0x4000
SIZE = 24
EPOCH = datetime.datetime(1899, 12, 30)
Pointer = c.c_void_p

automation = c.WinDLL("oleaut32")
automation.SysAllocStringLen.restype = automation.SafeArrayCreate.restype = Pointer
c.WinDLL("ole32").CoInitialize(None)


class ComError(Exception):
    pass


@dataclass(frozen=True)
class CellError:
    """By VBA's number: 2042 is #N/A."""

    number: int


class Parameters(c.Structure):
    _fields_ = (("args", Pointer), ("named", Pointer), ("count", c.c_uint), ("names", c.c_uint))


class Failure(c.Structure):
    _fields_ = (
        ("code", c.c_uint),
        ("source", c.c_wchar_p),
        ("text", c.c_wchar_p),
        ("rest", c.c_byte * 40),
    )


def _variant(kind, form="Q", value=0):
    return struct.pack("<H6x" + form, kind, value).ljust(SIZE, b"\0")


def pack(value):
    """A list of rows is a range, counted from 1. A tuple is VBA's Array()."""
    match value:
        case None:
            return _variant(EMPTY)
        case bool():
            return _variant(BOOLEAN, "h", -value)
        case float() | int():
            return _variant(DOUBLE, "d", value)
        case str():
            units = value.encode("utf-16-le")
            return _variant(TEXT, "Q", automation.SysAllocStringLen(units, len(units) // 2))
        case Decimal():
            return _variant(MONEY, "q", round(value * 10_000))
        case datetime.datetime():
            return _variant(DATE, "d", (value - EPOCH) / datetime.timedelta(1))
        case datetime.date():
            return _variant(DATE, "d", (value - EPOCH.date()).days)
        case CellError():
            return _variant(ERROR, "I", 0x800A0000 + value.number)
        case Dispatch():
            return _variant(OBJECT, "Q", value.retained().address)
        case tuple():
            return _array([len(value), 0], value)
    by_column = [cell for column in zip(*value, strict=True) for cell in column]
    return _array([len(value), 1, len(value[0]), 1], by_column)


def _array(bounds, items):
    array = automation.SafeArrayCreate(VARIANT, len(bounds) // 2, (c.c_long * len(bounds))(*bounds))
    if data := b"".join(map(pack, items)):
        c.memmove(Pointer.from_address(array + 16).value, data, len(data))
    return _variant(ARRAY | VARIANT, "Q", array)


def unpack(data):
    """Fails on any type that VBA could not put in a cell."""
    (kind,), (address,) = struct.unpack_from("H", data), struct.unpack_from("Q", data, 8)
    if kind in (DOUBLE, LONG):
        return struct.unpack_from("d" if kind == DOUBLE else "i", data, 8)[0]
    if kind == ARRAY | VARIANT:
        rank = c.c_ushort.from_address(address).value
        sizes = [size for size, _ in struct.iter_unpack("Ii", c.string_at(address + 24, 8 * rank))]
        height, count = sizes[-1], sizes[-1] * (sizes[0] if rank == 2 else 1)
        body = c.string_at(Pointer.from_address(address + 16).value, SIZE * count) if count else b""
        items = [unpack(body[at : at + SIZE]) for at in range(0, len(body), SIZE)]
        return items if rank == 1 else [items[row::height] for row in range(height)]
    if kind == TEXT:
        return c.wstring_at(address) if address else ""
    if kind == BOOLEAN:
        return bool(address & 0xFFFF)
    if kind == OBJECT:
        return Dispatch(address).retained()
    assert kind in (EMPTY, NULL), f"a cell cannot hold the VARIANT type {kind:#x}"
    return None


class Dispatch:
    def __init__(self, address):
        self.address = address

    def _invoke(self, slot, *args):
        table = Pointer.from_address(self.address).value
        kinds = [c.c_long if type(arg) is int else Pointer for arg in args]
        method = c.WINFUNCTYPE(c.c_ulong, Pointer, *kinds)
        return method(Pointer.from_address(table + 8 * slot).value)(self.address, *args)

    def retained(self):
        self._invoke(1)
        return self

    def call(self, name, *args):
        no_interface, member = c.create_string_buffer(16), c.c_long()
        status = self._invoke(5, no_interface, c.byref(c.c_wchar_p(name)), 1, 1033, c.byref(member))
        if status:
            raise ComError(f"{status:#x} finding {name}")
        held = [c.create_string_buffer(pack(arg), SIZE) for arg in args]
        # VBA passes a variable by reference, and the last argument first.
        given = [_variant(BY_REFERENCE | VARIANT, "Q", c.addressof(each)) for each in held[::-1]]
        block = c.create_string_buffer(b"".join(given))
        parameters = Parameters(c.addressof(block), None, len(args), 0)
        result, failure = c.create_string_buffer(SIZE), Failure()
        outputs = (result, c.byref(failure), c.byref(c.c_uint()))
        status = self._invoke(6, member.value, no_interface, 1033, 3, c.byref(parameters), *outputs)
        try:
            if status:
                raise ComError(f"{status:#x} {failure.text}")
            return unpack(result.raw)
        finally:
            for each in (*held, result):
                automation.VariantClear(each)

    def formula(self, name, *args):
        return self.call("CallUDF", "udfs", name, args)

    def evaluate(self, code):
        return self.call("Var", self.call("Eval", code))


class AddIn:
    """The DLL and the command that a built add-in's VBA names."""

    def __init__(self, path):
        with ExcelFile(path) as file:
            self._source = file.get_module("XvBridge")
        self.command = self._text("    XLPyCommand")
        python = Path(self._text("Then GetConfig"))
        name = f"xlwings64-{self._text('Const XLWINGS_VERSION As String')}.dll"
        found = next(folder / name for folder in python.parents[:2] if (folder / name).exists())
        self._dll = c.WinDLL(str(found))

    def _text(self, target):
        code = re.search(target + r" = ((?:.*_\r?\n)*.*)", self._source)[1]
        terms = re.findall(r'"((?:[^"]|"")*)"|ChrW\((\d+)\)', code)
        return "".join(chr(int(unit)) if unit else text.replace('""', '"') for text, unit in terms)

    def activate(self, mode=1, command=None):
        """Mode 1 starts Python and -1 ends it. VBA passes the command in the ANSI code page."""
        result = c.create_string_buffer(SIZE)
        line = (command or self.command).encode("mbcs", "replace")
        if self._dll.XLPyDLLActivateAuto(result, line, mode):
            raise ComError(unpack(result.raw))
        return unpack(result.raw) if mode == 1 else None
