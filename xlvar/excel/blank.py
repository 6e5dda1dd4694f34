"""The template, with a sheet or a row for everything that the declared commands read."""

from xlvar.commands.register import COMMANDS, all_settings
from xlvar.jobs.inputs import Source
from xlvar.report.template import template


def blank_workbook() -> bytes:
    readers: dict[str, list[str]] = {}
    sources: dict[str, Source] = {}
    for command in COMMANDS.values():
        for option in command.settings:
            readers.setdefault(option.name, []).append(command.button)
        for source in command.own_sources:
            sources.setdefault(source.name, source)
    settings = [
        (option, "All" if len(readers[name]) == len(COMMANDS) else ", ".join(readers[name]))
        for name, option in all_settings().items()
    ]
    buttons = {command.button: command.summary for command in COMMANDS.values()}
    return template(settings, list(sources.values()), buttons)
