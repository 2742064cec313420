"""The `gazelabel` command: it lists the subcommands and reports bad input."""

import importlib
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from gazelabel import crash
from gazelabel.errors import GazelabelError
from gazelabel.version import __version__

COMMANDS = (
    "window",
    "demo",
    "info",
    "snapshot",
    "export",
    "detect",
    "tune",
    "agree",
    "train",
    "evaluate",
    "simulate",
    "stress",
    "attention",
    "statistics",
    "study",
)
DEFAULT_COMMAND = "window"
BAD_INPUT = 2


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


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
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


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0] not in (*COMMANDS, "-h", "--help", "--version"):
        words.insert(0, DEFAULT_COMMAND)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # Redirected output on Windows has a small code page, which lacks the letters of many names.
        sys.stdout.reconfigure(errors="backslashreplace")
    crash.log_hard_crashes()
    try:
        with crash.catching(crash.log_and_print):
            build_app(words[:1] if words[0] in COMMANDS else COMMANDS)(words, prog_name="gazelabel")
    except GazelabelError as error:
        print(f"gazelabel: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception as error:
        error.add_note(f"This is a fault in gazelabel. {crash.log(error)}")
        raise
