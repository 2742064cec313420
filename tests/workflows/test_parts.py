"""A file that holds several recordings, read by a small reader of the tests' own."""

import types
from dataclasses import replace

import numpy as np
import pytest

import gazelabel as gl
from gazelabel.formats import registry
from gazelabel.formats.read_options import NO_OPTIONS, RememberedScreen, SeveralRecordingsError
from gazelabel.recording.geometry import direction_from_angles
from gazelabel.recording.model import Recording
from gazelabel.recording.parts import part_path, split_part
from gazelabel.storage.label_folder import sidecar_path
from gazelabel.storage.screen_file import read_screen, write_screen
from gazelabel.study.study_file import read_entry, read_study
from gazelabel.workflows.study_progress import tracks_on
from tests.commands import run
from tests.gaze_tables import gaze_rows, labelled, make_version_1

NAMES = ["P01", "P02", "day 1/2"]
SPELLED = ["all.multi#P01", "all.multi#P02", "all.multi#day 1%2F2"]


def recording_of(path, rows):
    times_s, direction = (rows[:, 0] - rows[0, 0]) / 1000, direction_from_angles(rows[:, 1], rows[:, 2])
    stated = {"path": path, "source_start_s": rows[0, 0] / 1000}
    return Recording(name=path.stem, format="multi", times_s=times_s, direction=direction, **stated)


def read(path, options=NO_OPTIONS):
    rows = np.loadtxt(path)
    whole = recording_of(path, rows)
    if options.part is None:
        return whole
    return replace(recording_of(path, np.split(rows, 3)[NAMES.index(options.part)]), former=whole.clock)


@pytest.fixture
def reader(monkeypatch):
    """Without its `parts`, it reads the file as one long recording."""
    module = types.SimpleNamespace(DESCRIPTION="multi", read=read, parts=lambda path, options: NAMES)
    module.locate = lambda path: path if path.suffix == ".multi" else None
    others = list(registry._readers())
    monkeypatch.setattr(registry, "_readers", lambda: [module, *others])
    return module


@pytest.fixture
def file(tmp_path, reader):
    # Each part begins a little before the end of the last one's final sample.
    rows = [gaze_rows(seed) + np.array([1999 * seed, 0, 0]) for seed in range(3)]
    np.savetxt(tmp_path / "all.multi", np.vstack(rows))
    return tmp_path / "all.multi"


def spans(path, coder="anna", **options):
    track = gl.open(path, **options).tracks.get(coder, ())
    return [(span.start, span.stop, span.label) for span in track]


def test_the_refusal_lists_the_parts_and_each_opens_by_that_name(file):
    with pytest.raises(
        SeveralRecordingsError, match="holds 3 recordings; choose one of " + ", ".join(SPELLED)
    ):
        gl.open(file)
    parts = [gl.open(file.with_name(name)) for name in SPELLED]
    assert [each.source_start_s for each in parts] == [0, 1.999, 3.998]
    assert [each.name for each in parts] == ["all-P01", "all-P02", "all-day 1/2"]
    assert len({each.file_digest[:8] for each in parts}) == 3
    assert gl.open(file, part="day 1/2").path == parts[2].path
    with pytest.raises(gl.GazelabelError, match=r"has no recording 'P9'\. It holds 3"):
        gl.open(f"{file}#P9")


def test_a_real_file_comes_first_and_the_part_gets_another_spelling(file):
    (real := file.with_name(SPELLED[0])).touch()
    assert split_part(real) == (real, None)
    assert split_part(part_path(file, "P01")) == (file, "P01")


def test_labels_and_sidecars_stay_with_their_part(file, tmp_path):
    first, second, _ = registry.find_recordings(file)
    labelled(first, [(100, 108, "saccade")])
    labelled(second, [(0, 50, "fixation")])
    assert [spans(each) for each in registry.find_recordings(file)] == [
        [(100, 108, "saccade")],
        [(0, 50, "fixation")],
        [],
    ]
    assert not gl.open(file, part=NAMES[2]).repairs
    write_screen(first, None, RememberedScreen(distance_mm=600))
    assert (read_screen(first, None).distance_mm, read_screen(second, None)) == (600, None)
    (tmp_path / f"all.{gl.open(first).former.recording_digest[:8]}.areas.json").touch()
    assert len({sidecar_path(gl.open(each), tmp_path, ".areas.json") for each in (first, second)}) == 2


@pytest.mark.parametrize("version", [1, 2])
def test_labels_of_the_whole_file_land_on_each_part_and_outlast_an_edit(file, reader, monkeypatch, version):
    with monkeypatch.context() as earlier:
        earlier.delattr(reader, "parts")
        stored = labelled(file, [(100, 108, "saccade"), (600, 608, "saccade"), (790, 820, "blink")])
    before = (make_version_1(stored) if version == 1 else stored).read_bytes()
    first, second, third = registry.find_recordings(file)
    labelled(first, [(0, 50, "fixation")])
    labelled(third, [(30, 40, "pursuit")])
    assert spans(first) == [(0, 50, "fixation"), (100, 108, "saccade")]
    assert spans(second) == [(200, 208, "saccade"), (390, 400, "blink")]
    assert spans(third) == [(0, 20, "blink"), (30, 40, "pursuit")]
    assert stored.read_bytes() == before


def test_detecting_takes_every_part(file, tmp_path):
    gl.detect_many(file, tmp_path / "out", jobs=1)
    written = sorted(path.name for path in (tmp_path / "out").glob("*.csv"))
    assert written == ["all-P01.events.csv", "all-P02.events.csv", "all-day 1_2.events.csv"]


def test_an_export_never_replaces_the_file_of_its_part(file):
    with pytest.raises(gl.GazelabelError, match="own files"):
        gl.export(gl.open(file, part="P01"), file)


def test_agreement_and_statistics_take_every_part(file):
    for part in registry.find_recordings(file):
        for coder in ("anna", "ben"):
            labelled(part, [(0, 100, "fixation"), (100, 108, "saccade")], coder)
    assert "3 recordings" in run("agree", file, "--tracks", "anna,ben").stdout
    rows = run("statistics", file, "--track", "anna").stdout.splitlines()[1:]
    assert {row.partition(",")[0] for row in rows} == {"all-P01", "all-P02", "all-day 1/2"}


def test_a_study_that_listed_the_whole_file_comes_to_list_its_parts(file, reader, monkeypatch, tmp_path):
    folder = tmp_path / "study"
    assert run("study", "init", folder).exit_code == 0
    with monkeypatch.context() as earlier:
        earlier.delattr(reader, "parts")
        assert run("study", "add", folder, file, "--coder", "anna").exit_code == 0
        make_version_1(
            labelled(file, [(100, 108, "saccade"), (600, 608, "saccade")], labels=folder / "labels")
        )
    study = read_study(folder)
    assert "holds 3. This is the first" in read_entry(study, study.recordings[0]).repairs[0]
    assert run("study", "add", folder, file).exit_code == 0
    study = read_study(folder)
    assert [entry.path for entry in study.recordings] == [f"../{name}" for name in SPELLED]
    assert not study.missing
    tracks = [tracks_on(read_entry(study, entry), study, entry)[0]["anna"] for entry in study.recordings]
    assert [[span.start for span in track] for track in tracks] == [[100], [200], []]
    (tmp_path / "moved").mkdir()
    file.rename(tmp_path / "moved" / file.name)
    found = study.relinked_below(tmp_path / "moved")
    assert [entry.path for entry in found.recordings] == [f"../moved/{name}" for name in SPELLED]
