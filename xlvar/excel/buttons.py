"""The ribbon's buttons: one for each declared command, and the add-in's own."""

from dataclasses import dataclass

from xlvar.commands import history
from xlvar.commands.declare import Command
from xlvar.commands.register import COMMANDS

_IMAGES = {
    "report": "ChartTypeColumnInsertGallery",
    "check": "ErrorChecking",
    "backtest": "ChartTypeLineInsertGallery",
    "optimize": "WhatIfAnalysisMenu",
    "outlook": "ChartTrendline",
    "batch": "Consolidate",
}


@dataclass(frozen=True)
class Button:
    """`name` is also that of its macro in udfs.py. `image` is one of Office's own."""

    name: str
    label: str
    tip: str
    group: str
    image: str
    command: Command | None = None

    @property
    def callback(self) -> str:
        return f"{self.name}_click"


def job_button(command: Command) -> Button:
    image = _IMAGES.get(command.name, "MacroPlay")
    name = f"xlvar_{command.name.replace('-', '_')}"
    return Button(name, command.button, command.summary, "Run", image, command)


NEW = Button(
    "xlvar_new",
    "New risk workbook",
    "Open a new workbook with Prices, Positions and Settings sheets to fill in.",
    "Workbook",
    "FileNew",
)
DASHBOARD = Button(
    "xlvar_dashboard",
    "Dashboard",
    "Open a new dashboard: live VaR, limit use, stress, what-if and hedge, on a sample book.",
    "Workbook",
    "PivotChartInsert",
)
RESTART = Button(
    "xlvar_restart",
    "Restart Python",
    "Stop the Python process and free its memory. The next formula or button starts it again.",
    "Support",
    "Refresh",
)
HELP = Button(
    "xlvar_help", "Help", "List every formula and button in your browser.", "Support", "Help"
)

SELF_TEST = Button(
    "xlvar_selftest",
    "Self-test",
    "Check every formula and the installation on this computer, and write a file for a bug report.",
    "Support",
    "AcceptInvitation",
)

HISTORY = Button("xlvar_history", "History", history.SUMMARY, "Run", "ReviewTrackChanges")

BUTTONS = (NEW, DASHBOARD, *map(job_button, COMMANDS.values()), HISTORY, SELF_TEST, RESTART, HELP)

MACROS = tuple(button for button in BUTTONS if button is not RESTART)
"""Those that run in Python. A process cannot restart itself, so the VBA does that."""
