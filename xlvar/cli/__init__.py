"""The command line."""

from xlvar.processes import collect_seldom


def main() -> None:
    collect_seldom()
    from xlvar.cli.app import run

    run()
