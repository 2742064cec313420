"""Where gazelabel keeps a user's own files. `GAZELABEL_HOME` gathers them in one folder instead."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """For what can be made again."""
    return _folder("cache", platformdirs.user_cache_path("gazelabel", appauthor=False))


def data_folder() -> Path:
    """For what must be kept: settings, the log, backups of labels, and labels made on the demo."""
    return _folder("data", platformdirs.user_data_path("gazelabel", appauthor=False))


def _folder(kind: str, default: Path) -> Path:
    home = os.environ.get("GAZELABEL_HOME")
    return Path(home) / kind if home else default
