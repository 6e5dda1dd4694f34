"""The page that the Help button opens, written from the declarations. It needs no network."""

from collections.abc import Iterable
from html import escape

from xlvar.excel.buttons import BUTTONS
from xlvar.formulas.declare import Formula
from xlvar.formulas.register import FORMULAS
from xlvar.models.methods import NAMES, find_method
from xlvar.options import Choice, Option
from xlvar.version import VERSION

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>xlvar help</title>
<style>
body {{ font: 15px/1.45 Calibri, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
h1, h2, h3 {{ color: #1f3864 }}
th, td {{ text-align: left; vertical-align: top; padding: .2em 1em .2em 0 }}
</style>
<h1>xlvar {version}</h1>
<p>VaR and ES are positive for a loss. A range has time down the rows and one column per asset; it
may carry a header row and a date column. If a cell shows an error, <code>=XV_WHY(cell)</code> says
why. If nothing answers, run <code>xlvar doctor</code> in a terminal.</p>
<h2>Buttons</h2>{buttons}
<h2>Formulas</h2><p>{index}</p>{formulas}
<h2>Each method's options</h2>{methods}
</html>
"""


def help_page() -> str:
    return _PAGE.format(
        version=VERSION,
        buttons=_table((button.label, button.tip) for button in BUTTONS),
        index=" ".join(f'<a href="#{each.name}">{each.name}</a>' for each in FORMULAS),
        formulas="".join(map(_section, FORMULAS)),
        methods="".join(
            f"<h3>{name}</h3>{_table(map(_option, find_method(name).options))}" for name in NAMES
        ),
    )


def _section(formula: Formula) -> str:
    names = ", ".join(f"[{arg.name}]" if arg.optional else arg.name for arg in formula.parameters)
    rows = [(arg.name, arg.help) for arg in formula.parameters]
    rows += map(_option, formula.options or ())
    return (
        f'\n<h3 id="{formula.name}">{formula.name}({names})</h3>'
        f"<p>{escape(formula.summary)}</p>{_table(rows)}"
    )


def _option(option: Option) -> tuple[str, str]:
    words = f" One of {', '.join(option.parse.words)}." if isinstance(option.parse, Choice) else ""
    return f"{option.name}=", option.help + words


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<tr><th>{escape(name)}<td>{escape(text)}" for name, text in rows)
    return f"<table>{cells}</table>"
