"""The command line."""


def main() -> None:
    from xlvar.cli.app import run

    run()
