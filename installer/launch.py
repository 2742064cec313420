"""The bundle's entry point: what a frozen program needs before the `gazelabel` command can run."""

import ctypes
import multiprocessing
import os
import re
import runpy
import sys
import tempfile

LOKY = "joblib.externals.loky.backend"


class WithoutPyTorch:
    """An import hook, so that the message about training a recurrent network gives the true cause."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "torch":
            raise ModuleNotFoundError("this stand-alone bundle does not include it", name=name)


def serve_joblib(words: list[str]) -> None:
    """joblib starts its helpers as if this program were Python. If we are one, do its work and exit."""
    tracker = rf"from {re.escape(LOKY)}\.resource_tracker import main; main\((\d+), \w+\)"
    if words[-2:-1] == ["-c"] and (call := re.fullmatch(tracker, words[-1])):
        from joblib.externals.loky.backend import resource_tracker

        sys.exit(resource_tracker.main(int(call[1])))
    if words[:2] == ["-m", f"{LOKY}.popen_loky_posix"]:
        del sys.argv[1:3]
        runpy.run_module(words[1], run_name="__main__")
        sys.exit()
    if len(words) == 2 and words[0] == "--multiprocessing-fork" and words[1].isdecimal():
        from joblib.externals.loky.backend import popen_loky_win32

        # The pipe's handle is the parent's, and loky leaves the parent out of a frozen command line.
        sys.exit(popen_loky_win32.main(int(words[1]), os.getppid()))


def restore_environment() -> None:
    """A browser or file manager that the window opens must not load the bundle's libraries."""
    for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        os.environ.pop(name, None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original
    # Our own workers must then set up their search path afresh.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def run_command() -> None:
    from gazelabel.cli.main import main

    main()


def run_without_console() -> None:
    """Windows gives a windowed program no standard streams, so a refusal is shown in a message box."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as messages:
        sys.stdout = sys.stderr = messages
        try:
            run_command()
        except SystemExit as ending:
            if ending.code and sys.platform == "win32":
                messages.seek(0)
                error_icon = 0x10
                ctypes.windll.user32.MessageBoxW(None, messages.read()[-2000:], "gazelabel", error_icon)
            raise
        finally:
            sys.stdout = sys.stderr = None


if __name__ == "__main__":
    if sys.platform == "linux":
        restore_environment()
    sys.meta_path.insert(0, WithoutPyTorch())
    serve_joblib(sys.argv[1:])
    multiprocessing.freeze_support()
    if sys.stderr is None:
        run_without_console()
    else:
        run_command()
