"""The options that choose a detector and its parameters."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gazelabel.errors import FileError, GazelabelError

if TYPE_CHECKING:
    from gazelabel.detect.detection import SignalParameters
    from gazelabel.detect.method import Method

RecordingPaths = Annotated[
    list[Path], typer.Argument(metavar="PATH", help="Recordings, or folders that hold recordings.")
]
MethodName = Annotated[
    str,
    typer.Option("--method", metavar="M", help="The detector: ivt, idd, idd-optimal, savgol or a plug-in's."),
]
Preset = Annotated[
    str | None,
    typer.Option(
        "--preset",
        metavar="P",
        help="The values to start from: a TOML file or a name. For ivt: studio, prolab or head-free.",
    ),
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter. Repeatable.")
]


def parameters_from(
    method: "Method[Any]", preset: str | None, settings: list[str] | None
) -> "SignalParameters":
    start, values = _preset(method, preset), {}
    for setting in settings or ():
        name, equals, text = setting.partition("=")
        if not equals:
            raise GazelabelError(f"--set takes KEY=VALUE, as in threshold_deg_s=45, not '{setting}'")
        parameter = start.parameter(name.strip())
        values[parameter.name] = parameter.parsed(text)
    parameters = start.changed(values)
    for name in values:
        if not parameters.in_effect(name):
            switch = parameters.parameter(name).stage.switch
            typer.echo(f"Warning: {name} has no effect without --set {switch}=true", err=True)
    return parameters


def _preset(method: "Method[SignalParameters]", preset: str | None) -> "SignalParameters":
    """A built-in name wins over a file of that name, which can be given as ./NAME."""
    from gazelabel.detect.presets import read_preset

    if preset is None or preset in method.presets:
        return method.preset(preset)
    path = Path(preset)
    if not (os.path.lexists(path) or path.suffix or path.name != preset):
        return method.preset(preset)
    stored, parameters = read_preset(path)
    if stored.name != method.name:
        raise FileError(path, f"is a preset for {stored.name}, not {method.name}; use --method {stored.name}")
    return parameters
