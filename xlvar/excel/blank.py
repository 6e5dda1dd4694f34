"""The template, with a sheet or a row for everything that the declared commands read."""

from xlvar.book.options import READING
from xlvar.commands.register import COMMANDS, all_settings
from xlvar.inputs.bundle import FLAGS_ONLY, Source
from xlvar.report.template import template


def blank_workbook() -> bytes:
    readers: dict[str, list[str]] = {}
    sources: dict[str, Source] = {}
    for command in COMMANDS.values():
        for option in command.settings:
            readers.setdefault(option.name, []).append(command.button)
        for source in command.own_sources:
            sources.setdefault(source.name, source)
    # How to read unusual files matters least in a workbook, so it comes last.
    options = sorted(all_settings().items(), key=lambda item: item[1] in READING)
    settings = [
        (option, "All" if len(readers[name]) == len(COMMANDS) else ", ".join(readers[name]))
        for name, option in options
        if name not in FLAGS_ONLY
    ]
    buttons = {command.button: command.summary for command in COMMANDS.values()}
    return template(settings, list(sources.values()), buttons)
