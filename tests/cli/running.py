"""Run the command line inside the test's process."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from unittest import mock

import openpyxl

from xlvar.cli import main


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 3), self.err
        return json.loads(self.out)


def xlvar_cli(*words):
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["xlvar", *map(str, words)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            return Ran(stop.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command line always ends by exiting")


def sheet_rows(path, name):
    return list(openpyxl.load_workbook(path)[name].iter_rows(values_only=True))


def sheet_text(path, name):
    return " ".join(str(cell) for row in sheet_rows(path, name) for cell in row if cell is not None)
