"""Every command that has a ribbon button, in the ribbon's order."""

from importlib import import_module

from xlvar.commands.declare import Command
from xlvar.options import Option

MODULES = ("report", "check", "backtest", "optimize", "outlook", "batch")

COMMANDS: dict[str, Command] = {
    name: import_module(f"xlvar.commands.{name}").COMMAND for name in MODULES
}


def all_settings() -> dict[str, Option]:
    """The rows of the Settings sheet. Where commands share a name, the first describes it."""
    found: dict[str, Option] = {}
    for command in COMMANDS.values():
        for option in command.settings:
            found.setdefault(option.name, option)
    return found
