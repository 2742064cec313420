"""A study's agreement report, with what its label files say about how they were made."""

from collections.abc import Collection
from pathlib import Path

from gazelabel.agreement.report import write_report
from gazelabel.agreement.summary import summarise
from gazelabel.errors import FileError
from gazelabel.study.model import Study
from gazelabel.study.progress import progress_of, tracks_of


def write_study_report(path: Path, study: Study) -> None:
    """Of all its coders, on the recordings that two or more of them have labelled."""
    stored = {entry.name: tracks_of(study, entry) for entry in study.recordings}
    cases = {
        name: {coder: tracks[coder] for coder in study.coders if coder in tracks}
        for name, tracks in stored.items()
    }
    cases = {name: tracks for name, tracks in cases.items() if len(tracks) > 1}
    if not cases:
        raise FileError(study.folder, "no recording has been labelled by two coders yet")
    remarks = coding_remarks(study, study.coders)
    write_report(path, summarise(cases, study.scoring), cases, title=study.name, remarks=remarks)


def coding_remarks(study: Study, coders: Collection[str]) -> list[str]:
    """Sentences on the conditions of these coders' edits, as far as their files record them."""
    made = [
        (coder, conditions)
        for (_, coder), progress in progress_of(study).items()
        for conditions in progress.conditions
        if coder in coders
    ]
    if not made:
        return []
    sighted = ", ".join(dict.fromkeys(coder for coder, conditions in made if not conditions.blind))
    snapping = {conditions.snapping for _, conditions in made}
    offered = "always" if snapping == {True} else "never" if snapping == {False} else "sometimes"
    return [
        f"Some edits by {sighted} were made while other tracks could be seen."
        if sighted
        else "Every edit was made blind to other coders' labels, detectors and scores.",
        f"Snapping of saccade boundaries was {offered} available.",
    ]
