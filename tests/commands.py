"""Running the command line within the test's process."""

import contextlib
import io
from typing import NamedTuple

from gazelabel.cli.main import main


class Result(NamedTuple):
    exit_code: int
    stdout: str
    stderr: str


def run(*arguments):
    stdout, stderr, exit_code = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stopped:
            exit_code = stopped.code or 0
    return Result(exit_code, stdout.getvalue(), stderr.getvalue())
