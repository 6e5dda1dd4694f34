"""Writes every workbook in this folder: `python -m workbooks.build`."""

from pathlib import Path

from workbooks.dashboard import dashboard
from workbooks.selftest import self_test
from workbooks.tour import tour
from xlvar.excel.blank import blank_workbook
from xlvar.files import write_atomically

FOLDER = Path(__file__).parent
WRITERS = {
    "template.xlsx": blank_workbook,
    "tour.xlsx": tour,
    "self-test.xlsx": self_test,
    "dashboard.xlsx": dashboard,
}


def main() -> None:
    for name, write in WRITERS.items():
        write_atomically(FOLDER / name, write())
        print(f"Wrote {FOLDER / name}")


if __name__ == "__main__":
    main()
