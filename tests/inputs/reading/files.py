"""Small files for the reader's tests. Their layouts are vendors'; their figures are made up."""

import struct
import zipfile

import numpy as np

from xlvar.inputs.hints import hints_of
from xlvar.inputs.records import read_records
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import open_sheet

DAYS = ["2024-01-12", "2024-01-15", "2024-01-16"]


def write(folder, content, name="ABC.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_paths(*paths, kind="prices", **given):
    hints = hints_of(**given)
    return read_series([open_sheet(path, hints) for path in paths], hints, kind)


def read(folder, content, **given):
    return read_paths(write(folder, content), **given)


def records(folder, content, key=("asset", "ticker"), **given):
    hints = hints_of(**given)
    return read_records(open_sheet(write(folder, content), hints), key, hints)


def dates_of(reading):
    return None if reading.panel.dates is None else list(map(str, reading.panel.dates))


def series_of(reading):
    columns = np.where(np.isnan(reading.panel.values), None, reading.panel.values).T.tolist()
    return dict(zip(reading.panel.names, columns, strict=True))


def noted(reading, words):
    return any(words in note for note in reading.notes)


def write_xlsx(folder, sheets, name="book.xlsx", **options):
    """`sheets` is rows, or a mapping of names to rows."""
    import xlsxwriter

    options = {"default_date_format": "yyyy-mm-dd", **options}
    with xlsxwriter.Workbook(folder / name, options) as book:
        for title, rows in (sheets if isinstance(sheets, dict) else {"Data": sheets}).items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write_formula(at, column, cell[0], None, cell[1])
                    else:
                        sheet.write(at, column, cell)
    return folder / name


def edit_part(path, part, change):
    with zipfile.ZipFile(path) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name, data in parts.items():
            target.writestr(name, data)


def write_xlsb(folder, cells, from_1904=False):
    """The least that [MS-XLSB] asks for. `cells` maps (row, column) to text, a float or bytes,
    which are an error's code."""

    def record(kind, body=b""):
        head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 9, 0, 9)) + record(145)
    for (row, column), cell in sorted(cells.items()):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        kind, pack = {str: (6, wide), float: (5, struct.Struct("<d").pack), bytes: (3, bytes)}[
            type(cell)
        ]
        sheet += record(kind, struct.pack("<II", column, 0) + pack(cell))
    book = record(131) + record(153, struct.pack("<II", from_1904, 0) + wide("")) + record(143)
    book += record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Data")) + record(144)
    links = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        '<Relationship Id="rId1" Target="worksheets/sheet1.bin" Type="http://schemas.'
        'openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>'
    )
    root = links.replace("worksheets/sheet1", "xl/workbook").replace(
        '/worksheet"', '/officeDocument"'
    )
    with zipfile.ZipFile(folder / "book.xlsb", "w") as target:
        target.writestr("_rels/.rels", root)
        target.writestr("xl/workbook.bin", book + record(157, bytes(26)) + record(132))
        target.writestr("xl/_rels/workbook.bin.rels", links)
        target.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return folder / "book.xlsb"
