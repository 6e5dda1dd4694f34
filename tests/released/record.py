"""Record what a release gives: `python -m tests.released.record CHECKOUT`.

It writes a folder here, named after the checkout's commit. It adds the cases, workbooks and run
records that the folder lacks, and never changes one that is there.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import xlsxwriter

from tests.released import data
from tests.released.compare import read_results, recorded

ROWS = 330
WORKBOOKS = {
    "stock": ({"Prices": "prices", "Positions": "quantity"}, {}),
    "stock-gaps": ({"Prices": "prices-gaps", "Positions": "books", "Limits": "limits"}, {}),
    "mixed": (
        {"Prices": "market", "Positions": "mixed-books", "Curves": "curves"}
        | {"Shocks": "mixed-shocks"},
        {"base_currency": "USD", "fx": "WON=KRW per USD", "curve_kind": "par"},
    ),
}
LEAGUE = ("--method", "historical,normal,ewma", "--window", 250, "--cores", 1)
RUNS = {
    "report-mixed": ("report", "mixed", "--compare", "none"),
    "report-stock-gaps": ("report", "stock-gaps", "--compare", "none"),
    "report-stock-fhs-h10": (
        *("report", "stock", "--method", "fhs", "--horizon", 10, "--compare", "none"),
    ),
    "backtest-stock": ("backtest", "stock", *LEAGUE),
    "optimize-stock": ("optimize", "stock", "--population", 40, "--generations", 10),
    "batch-stock-gaps": ("batch", "stock-gaps", "--compare", "none", "--cores", 1),
}


def write_workbook(path, sheets, settings):
    tables = {sheet: data.tables()[name][: ROWS + 1] for sheet, name in sheets.items()}
    tables["Settings"] = [("setting", "value"), ("format", 1), *settings.items()]
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"comments": "Simulated data."})
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)


def record_runs(home, scratch):
    from tests.cli.running import xlvar_cli

    for name, (sheets, settings) in WORKBOOKS.items():
        if not (home / f"{name}.xlsx").exists():
            write_workbook(home / f"{name}.xlsx", sheets, settings)
        shutil.copy(home / f"{name}.xlsx", scratch)
    for name, (command, book, *flags) in RUNS.items():
        if (kept := home / f"{name}.run.json").exists():
            continue
        is_batch = command == "batch"
        output = scratch / (name if is_batch else f"{name}.xlsx")
        ran = xlvar_cli(command, scratch / f"{book}.xlsx", *flags, "-o", output)
        assert ran.status in (0, 3), ran.err
        made = output / "run.json" if is_batch else scratch / kept.name
        record = json.loads(made.read_text(encoding="utf-8"))
        for entry in record["inputs"]:
            entry["path"] = entry["relative_path"] = f"{book}.xlsx"
        kept.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8", newline="\n")


def record_results(path, scratch):
    from tests.released import commands, formulas

    data.write_files(scratch)
    known = read_results(path) if path.exists() else {}
    with path.open("a", encoding="utf-8", newline="\n") as file:
        for case, call in (formulas.CASES | commands.CASES).items():
            if case in known:
                continue
            try:
                result = recorded(call(scratch))
            except Exception as error:
                print(f"{case} is not recorded: {error}")
            else:
                print(json.dumps([case, result], separators=(",", ":")), file=file)


def main(checkout):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(checkout))
    import xlvar

    assert Path(xlvar.__file__).is_relative_to(checkout), f"{checkout} holds no xlvar"
    git = ["git", "-C", checkout, "rev-parse", "--short=7", "HEAD"]
    home = Path(__file__).with_name(subprocess.check_output(git, text=True).strip())
    home.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        record_results(home / "results.jsonl", Path(scratch))
        record_runs(home, Path(scratch))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
