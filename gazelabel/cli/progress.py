"""Progress on standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator

LOGGED_STEPS = 4


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. A terminal gets a bar, and a log a few lines."""
    from rich.console import Console
    from rich.progress import Progress

    console, logged = Console(stderr=True, soft_wrap=True), 0

    def log(fraction: float) -> None:
        nonlocal logged
        if int(fraction * LOGGED_STEPS) > logged:
            logged = int(fraction * LOGGED_STEPS)
            print(f"{title}: {fraction:.0%}", file=sys.stderr)

    if not console.is_interactive:
        yield log
        return
    # Results must stay on standard output when that goes to a file or a pipe.
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)
