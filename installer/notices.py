"""Third-party licence notices, made from the files that went into the bundle."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TEXTS = ROOT / "installer" / "licences"
LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)(?!.*\.pyc?$)", re.IGNORECASE)
LIBRARY_FOLDER = re.compile(r".*\.(dy)?libs")
UNKNOWN = "licence not known; find it out before passing the bundle on"


@dataclass(frozen=True)
class Part:
    name: str
    licence: str
    text: str


def notices(sources: Iterable[Path]) -> str:
    """`sources` are the places that the bundle's modules, libraries and data were copied from."""
    parts = sorted(_parts({path.resolve() for path in sources}), key=lambda part: part.name.lower())
    for part in parts:
        if UNKNOWN in part.licence + part.text:
            print(f"Warning: in {part.name}: {UNKNOWN}", file=sys.stderr)
    shared = [TEXTS / "GPL-3.0.txt", TEXTS / "LGPL-3.0.txt"]
    # Debian's copyright files point to these in place of quoting them.
    cited = re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", " ".join(part.text for part in parts))
    shared += [path for path in map(Path, sorted(set(cited))) if path.is_file()]
    return "\n\n".join(
        [
            _read(TEXTS / "preface.txt"),
            _section("Contents", "\n".join(f"{part.name:<40} {part.licence}" for part in parts)),
            *(_section(part.name, part.text) for part in parts),
            *(_section(path.name.removesuffix(".txt"), _read(path)) for path in shared),
        ]
    )


def _parts(sources: set[Path]) -> Iterator[Part]:
    unclaimed = set(sources)
    for distribution in metadata.distributions():
        home = Path(str(distribution.locate_file(""))).resolve()
        files = {Path(os.path.normpath(home / file)) for file in distribution.files or ()}
        if (bundled := files & unclaimed) and distribution.name != "gazelabel":
            yield _package(distribution, files, bundled)
        unclaimed -= files
    yield _python()
    python_homes = [Path(sysconfig.get_path("stdlib")).resolve()]
    if sys.platform != "linux":
        python_homes.append(Path(sys.base_prefix).resolve())
    by_package: dict[str, list[Path]] = defaultdict(list)
    for path in sorted(unclaimed):
        if not path.name.startswith("libpython") and not any(map(path.is_relative_to, [ROOT, *python_homes])):
            by_package[_debian_package(path)].append(path)
    for package, paths in by_package.items():
        yield _system_part(package, paths)


def _package(distribution: metadata.Distribution, files: set[Path], bundled: set[Path]) -> Part:
    texts = dict.fromkeys(_read(path) for path in sorted(files) if LICENCE_FILE.match(path.name))
    carried = sorted({path.name for path in bundled if LIBRARY_FOLDER.fullmatch(path.parent.name)})
    if distribution.name == "av":
        carried = [f"{name}: {_pyav_library(name)}" for name in carried]
    components = {line for path in files if path.parent.name == "sboms" for line in _components(path)}
    paragraphs = [
        f"Licence: {_licence_of(distribution)}",
        _listed("Libraries that it carries:", carried),
        _listed("Components that it declares, not all of which need be in the bundle:", sorted(components)),
        *texts,
    ]
    return Part(
        f"{distribution.name} {distribution.version}",
        _licence_of(distribution),
        "\n\n".join(filter(None, paragraphs)),
    )


def _licence_of(distribution: metadata.Distribution) -> str:
    fields = distribution.metadata
    stated = fields.get_all("License-Expression") or fields.get_all("License") or []
    classified = [
        line.rpartition(" :: ")[2]
        for line in fields.get_all("Classifier") or ()
        if line.startswith("License")
    ]
    # Some packages put their whole licence where its name belongs.
    names = [name for name in stated if name and "\n" not in name] or classified
    return ", ".join(names) or "see its text"


def _pyav_library(file_name: str) -> str:
    known: dict[str, str] = tomllib.loads(_read(TEXTS / "pyav-libraries.toml"))
    return next((words for start, words in known.items() if re.match(f"(lib)?({start})", file_name)), UNKNOWN)


def _components(bill: Path) -> Iterator[str]:
    """What a wheel's CycloneDX bill of materials says was compiled in, such as Rust crates."""
    if bill.suffix != ".json":
        return
    for component in json.loads(_read(bill)).get("components", ()):
        names = [
            entry.get("expression") or entry["license"].get("id") or entry["license"]["name"]
            for entry in component.get("licenses", ())
        ]
        if names:
            yield f"{component['name']} {component.get('version', '')}: {', '.join(names)}"


def _python() -> Part:
    places = [Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")]
    text = next((_read(path) for path in places if path.is_file()), "https://docs.python.org/3/license.html")
    return Part(f"Python {platform.python_version()}", "PSF-2.0", text)


def _debian_package(library: Path) -> str:
    """Empty if there is none. The package may list the file under /lib or under /usr/lib."""
    if not shutil.which("dpkg-query"):
        return ""
    return _dpkg("--search", f"*/{library.parent.name}/{library.name}").partition(": ")[0]


def _system_part(package: str, paths: list[Path]) -> Part:
    files = _listed("Files:", [path.name for path in paths])
    name = package.partition(":")[0]
    terms = Path("/usr/share/doc", name, "copyright")
    if not package or not terms.is_file():
        return Part(name or "Other files of the system", UNKNOWN, files)
    version = _dpkg("--show", "--showformat=${Version}", package)
    return Part(f"{name} {version}", "system library; see its text", f"{files}\n\n{_read(terms)}")


def _dpkg(*words: str) -> str:
    return subprocess.run(["dpkg-query", *words], capture_output=True, text=True, check=False).stdout


def _listed(title: str, lines: list[str]) -> str:
    return "\n  ".join([title, *lines]) if lines else ""


def _section(title: str, text: str) -> str:
    return f"{'=' * 100}\n{title}\n{'=' * 100}\n\n{text}\n"


def _read(path: Path) -> str:
    return path.read_text("utf-8", errors="replace").strip("\n")
