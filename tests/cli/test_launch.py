from pathlib import Path

import pytest

from gazelabel.cli.launch import plain_arguments


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", (None, None, None)),
        ("walk", (Path("walk"), None, None)),
        ("walk --labels l --coder anna", (Path("walk"), "anna", Path("l"))),
        ("--coder anna", (None, "anna", None)),
        *(
            (other, None)
            for other in ("--help", "--coder anna walk", "walk --scheme s", "walk --coder -h", "a b")
        ),
    ],
)
def test_only_the_everyday_form_goes_past_typer(line, expected):
    assert plain_arguments(line.split()) == expected
