"""Write the reference pages from the declarations: `python -m docs.generate`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xlvar.book.options import READING
from xlvar.cli.flags import flag, setting_help
from xlvar.commands.declare import Command
from xlvar.commands.register import COMMANDS
from xlvar.formulas.declare import Block, Example, Formula
from xlvar.formulas.register import FORMULAS
from xlvar.instruments.columns import Column
from xlvar.instruments.position import Position, needed_terms, terms_of
from xlvar.instruments.register import TYPES, all_columns
from xlvar.models.methods import NAMES, find_method
from xlvar.options import Option

HERE = Path(__file__).parent
NOTICE = "<!-- Generated from the declarations by `python -m docs.generate`. -->"


def table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def option_help(option: Option) -> str:
    if option.only_with is None:
        return setting_help(option)
    name, words = option.only_with
    return f"{setting_help(option)} Only with `{name}` = {' or '.join(words)}."


def options_table(options: Iterable[Option]) -> str:
    return table(("Option", "Meaning"), ((f"`{o.name}`", option_help(o)) for o in options))


def literal(value: Any) -> str:
    if isinstance(value, Block):
        return value.name
    return "" if value is None else f'"{value}"' if isinstance(value, str) else f"{value:.15g}"


def call(formula: Formula, example: Example) -> str:
    args = list(example.args)
    if example.options:
        args += [None] * (len(formula.args) - len(args)) + [example.options]
    return f"={formula.name}({', '.join(map(literal, args))})"


def formula_section(formula: Formula) -> Iterable[str]:
    names = (f"[{arg.name}]" if arg.optional else arg.name for arg in formula.parameters)
    yield f"### {formula.name}"
    yield f"`{formula.name}({', '.join(names)})`"
    yield formula.summary
    if formula.args:
        yield table(("Argument", "Meaning"), ((f"`{arg.name}`", arg.help) for arg in formula.args))
    if formula.options:
        yield options_table(formula.options)
    if formula.method_options:
        also = ", and any [setting of `xlvar report`](commands.md#xlvar-report)"
        more = also * isinstance(formula.method_options, str)
        yield f"It also takes the [options of its method](#methods){more}."
    yield table(("Example", "Gives"), ((f"`{call(formula, e)}`", e.note) for e in formula.examples))


def formulas_page() -> Iterable[str]:
    yield "# Formulas"
    yield (
        "The [conventions](conventions.md) hold for every formula. The names in the examples are "
        "ranges in `workbooks/tour.xlsx`."
    )
    yield " · ".join(f"[{formula.name}](#{formula.name.lower()})" for formula in FORMULAS)
    for family in dict.fromkeys(formula.family for formula in FORMULAS):
        yield f"## {family}"
        for formula in FORMULAS:
            yield from formula_section(formula) if formula.family == family else ()
    yield "## Methods"
    for method in map(find_method, NAMES):
        yield f"### {method.name}"
        yield f"{method.summary}."
        yield options_table(method.options)


def flags_table(settings: Iterable[Option], files: Iterable[tuple[str, str]] = ()) -> str:
    rows = ((f"`{flag(option.name)}`", setting_help(option)) for option in settings)
    return table(("Flag", "Meaning"), [*files, *rows])


def command_section(command: Command) -> Iterable[str]:
    yield f"## xlvar {command.name}"
    yield f"{command.summary} Button: **{command.button}**. Default output: `{command.output}`."
    files = ((f"`{flag(source.name)} FILE`", source.help) for source in command.own_sources)
    yield flags_table(command.own_settings, files)


def commands_page() -> Iterable[str]:
    yield "# Commands and their flags"
    yield "[Reports](reports.md) explains what all commands share: inputs, outputs and exit status."
    for command in COMMANDS.values():
        yield from command_section(command)
    yield "## Flags for reading files"
    yield "Every command above takes these, as does `xlvar read`."
    yield flags_table(READING)


def types_page() -> Iterable[str]:
    def listed(names: Iterable[str]) -> str:
        return ", ".join(f"`{name}`" for name in names)

    def row(kind: type[Position]) -> tuple[str, ...]:
        needed = (*needed_terms(kind), *["side"] * bool(kind.SIDES))
        others = (name for name in terms_of(kind) if name not in (*needed, *terms_of(Position)))
        return f"`{kind.KIND}`", kind.SUMMARY, listed(needed), listed(others)

    def meaning(column: Column) -> str:
        return column.help + (f" One of {listed(column.words)}." if column.words else "")

    yield "# Types of position"
    yield (
        "[Positions](positions.md) explains the table and its sizes, and "
        "[instruments](models/instruments.md) the pricing. Every type may have "
        f"{listed(terms_of(Position))}."
    )
    yield table(("`type`", "Is", "Needs", "May have"), map(row, TYPES.values()))
    yield "## Columns"
    columns = ((f"`{name}`", meaning(c), listed(c.also)) for name, c in all_columns().items())
    yield table(("Column", "Means", "Also headed"), columns)


def pages() -> dict[Path, str]:
    made = {"formulas.md": formulas_page(), "commands.md": commands_page()}
    made["types.md"] = types_page()
    return {HERE / name: "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
