"""Write the reference pages from the declarations: `python -m docs.generate`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import typer.main

from xlvar.book.options import READING
from xlvar.cli.app import app
from xlvar.cli.flags import flag, setting_help
from xlvar.commands.declare import Command
from xlvar.commands.register import COMMANDS
from xlvar.formulas.declare import Block, Example, Formula
from xlvar.formulas.register import FORMULAS
from xlvar.inputs.bundle import SETTINGS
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


Flag = tuple[str, str]


def flags_table(rows: Iterable[Flag]) -> str:
    return table(("Flag", "Meaning"), rows)


def setting_flags(settings: Iterable[Option]) -> list[Flag]:
    return [(f"`{flag(option.name)}`", setting_help(option)) for option in settings]


def own_flags(command: Command) -> list[Flag]:
    files = [(f"`{flag(source.name)} FILE`", source.help) for source in command.own_sources]
    return files + setting_flags(command.own_settings)


def command_section(command: Command, shared: list[Flag]) -> Iterable[str]:
    yield f"## xlvar {command.name}"
    yield f"{command.summary} Button: **{command.button}**. Default output: `{command.output}`."
    rows = own_flags(command)
    if own := [row for row in rows if row not in shared]:
        yield flags_table(own)
    names = (name.replace(" FILE", "") for name, meaning in rows if (name, meaning) in shared)
    yield f"[Shared flags](#shared-flags): {', '.join(names)}."


def tool_sections(tools: Mapping[str, Any], within: str = "xlvar") -> Iterable[str]:
    """The commands that are no job, from what their own `--help` prints."""
    reading = {flag(option.name) for option in READING}
    for name, tool in tools.items():
        if hasattr(tool, "commands"):
            yield from tool_sections(tool.commands, f"{within} {name}")
            continue
        yield f"## {within} {name}"
        yield tool.help
        yield flags_table(
            (f"`{p.metavar or ', '.join(p.opts)}`", p.help)
            for p in tool.params
            if name != "read" or p.opts[0] not in reading
        )


def commands_page() -> Iterable[str]:
    yield "# Commands and their flags"
    yield (
        f"The jobs ({', '.join(f'`{name}`' for name in COMMANDS)}) take price files, or one "
        "workbook, and these flags. [Reports](reports.md) explains inputs, outputs and exit status."
    )
    yield flags_table(
        [
            ("`--output, -o`", "The workbook to write; for a batch, the folder."),
            ("`--json`", "Print the results as JSON. Files are then written only if -o is given."),
            (f"`{flag(SETTINGS.name)} FILE`", SETTINGS.help),
        ]
    )
    uses = Counter(row for command in COMMANDS.values() for row in own_flags(command))
    shared = [row for row, count in uses.items() if count > 2]
    for command in COMMANDS.values():
        yield from command_section(command, shared)
    yield "## Shared flags"
    yield "Each job above names those that it takes."
    yield flags_table(shared)
    yield "## Flags for reading files"
    yield "Every job takes these, as does `xlvar read`."
    yield flags_table(setting_flags(READING))
    program: Any = typer.main.get_command(app)
    yield from tool_sections({n: c for n, c in program.commands.items() if n not in COMMANDS})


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
