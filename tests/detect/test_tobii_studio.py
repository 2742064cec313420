"""Our labels against those that Tobii Studio 3.3.1 exported."""

import numpy as np
import polars as pl
import pytest

from gazelabel.detect import ivt
from gazelabel.recording.geometry import normalised
from gazelabel.recording.model import Eye, Recording


def eye_of(rows, side):
    def millimetres(name, axes):
        return rows.select(pl.col(f"{name}{side}{axis} (ADCSmm)").cast(float) for axis in axes).to_numpy()

    lost = (rows[f"Validity{side}"].cast(int) > 1).to_numpy()[:, None]
    point = np.where(lost, np.nan, np.pad(millimetres("GazePoint", "XY"), [(0, 0), (0, 1)])) * [1, -1, -1]
    position = np.where(lost, np.nan, millimetres("EyePos", "XYZ")) * [1, -1, -1]
    return Eye(normalised(point - position), position, point)


@pytest.fixture(scope="module")
def export(data):
    path = data / "tobii-screen" / "studio331_120hz_13s.tsv"
    rows = pl.read_csv(path, separator="\t", infer_schema=False).drop_nulls("EyeTrackerTimestamp")
    stamps = rows["EyeTrackerTimestamp"].cast(int).to_numpy()
    left, right = eye_of(rows, "Left"), eye_of(rows, "Right")
    recording = Recording(
        name=path.stem,
        format="test",
        times_s=(stamps - stamps[0]) / 1e6,
        direction=normalised(np.nan_to_num(left.direction) + np.nan_to_num(right.direction)),
        left=left,
        right=right,
    )
    return recording, rows["GazeEventType"].str.to_lowercase().replace("unclassified", "").to_numpy()


def test_every_sample_has_the_label_that_tobii_gave_it(export):
    recording, tobii = export
    assert len(tobii) == 1584
    assert ivt(recording).labels().tolist() == tobii.tolist()


@pytest.mark.parametrize("switch", ["fill_gaps", "merge_fixations", "discard_short"])
def test_the_export_exercises_each_stage_that_studio_has_on(export, switch):
    recording, tobii = export
    assert ivt(recording, **{switch: False}).labels().tolist() != tobii.tolist()
