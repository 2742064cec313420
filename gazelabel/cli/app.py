"""The commands as a Typer application, with their help."""

import importlib
from collections.abc import Sequence
from typing import Annotated

import typer

from gazelabel.version import __version__


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gazelabel {__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Label eye movements, compare them with detectors, and measure agreement.

    Without a command, the window opens: gazelabel [PATH] [--coder NAME] [--labels DIR]
    """


def build_app(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog="Example: gazelabel my-recording --coder anna")(_overview)
    for name in names:
        module = importlib.import_module(f"gazelabel.cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name, short_help=module.app.info.help)
        else:
            # Left to itself, the list of commands would cut each summary off at the line's end.
            summary = " ".join(module.command.__doc__.split("\n\n")[0].split())
            app.command(name, short_help=summary, epilog=f"\b\nExample:\n  {module.EXAMPLE}")(module.command)
    return app
