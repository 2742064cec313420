"""The manual's table of settings. To bring it up to date: python -m tests.simulate.settings_table"""

import re
from pathlib import Path

from gazelabel.simulate.configuration import meaning, setting_names, written
from gazelabel.simulate.settings import Settings, describe_settings

MANUAL = Path(__file__).parents[2] / "docs" / "simulator.md"
HEAD = "| Setting | Default | Limits | Meaning |\n|---|---|---|---|\n"


def row(name):
    default, known = Settings().value(name), describe_settings()
    parameter = known.get(name) or known.get(f"{name}.min")
    limits = (
        f"{parameter.range.low:.10g} to {parameter.range.high:.10g}" if parameter and parameter.range else ""
    )
    shown = f"`{written(Settings(), name)}`"
    if f"{name}.min" in known:
        shown = f"{default.min:g} to {default.max:g}, {default.distribution}"
        shown += f", SD {default.sd:g}" if default.sd else ""
    return f"| `{name}` | {shown} | {limits} | {meaning(name)} |\n"


def table():
    return HEAD + "".join(map(row, setting_names()))


if __name__ == "__main__":
    text = re.sub(re.escape(HEAD) + r"(\|.*\n)*", lambda _: table(), MANUAL.read_text("utf-8"))
    MANUAL.write_text(text, "utf-8")
