"""Write the manual's generated page and picture. Run: python -m docs.make"""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

from gazelabel.cli import demo
from gazelabel.gui.key_sheet import manual_page

DOCS = Path(__file__).parent.resolve()

if __name__ == "__main__":
    (DOCS / "keys.md").write_text(manual_page(), "utf-8")
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        demo.command(labels=Path(scratch))
        shutil.copyfile(demo.PICTURE, DOCS / "demo.png")
