"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

RecordingPath = Annotated[
    Path, typer.Argument(metavar="PATH", help="A tracker's folder, any main file in it, or a table.")
]
LabelsFolder = Annotated[
    Path | None,
    typer.Option(
        "--labels", metavar="DIR", help="Where coders' files live. By default beside the recording."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Coder = Annotated[str | None, typer.Option("--coder", metavar="NAME", help="Whose labels to work on.")]
