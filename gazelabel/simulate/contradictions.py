"""Settings that are each possible, but not together."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gazelabel.errors import GazelabelError
from gazelabel.simulate.movement.sequences import TYPES, can_be_ordered, successors
from gazelabel.simulate.script import Blink, Fixate, Pursue
from gazelabel.simulate.sections import SALIENCY_MAPS

if TYPE_CHECKING:
    from gazelabel.simulate.settings import Settings

MOST_SAMPLES = 30_000_000
RULES = ("saccade_after_fixation", "saccade_before_pursuit", "no_repeats")


def refuse_contradictions(settings: "Settings") -> None:
    for check in (_in_sequence, _in_steps, _in_movements, _in_stimulus):
        for contradiction in check(settings):
            raise GazelabelError(contradiction)


def refuse_sample_count(duration_s: float, rate_hz: float, source: str) -> None:
    if not 2 <= round(duration_s * rate_hz) <= MOST_SAMPLES:
        raise GazelabelError(
            f"{source} ({duration_s:g} s) and sampling.rate_hz ({rate_hz:g}) must give from 2 to "
            f"{MOST_SAMPLES:,} samples, not {round(duration_s * rate_hz):,}"
        )


def _in_sequence(settings: "Settings") -> Iterator[str]:
    sequence = settings.sequence
    rules = " and ".join(f"sequence.{rule}" for rule in RULES if getattr(sequence, rule))
    if sequence.order == "given" and not sequence.steps:
        yield "sequence.order is given, but sequence.steps is empty"
    if sequence.order == "counts":
        counts = sequence.fixations, sequence.saccades, sequence.pursuits
        named = "sequence.fixations ({}), sequence.saccades ({}) and sequence.pursuits ({})".format(*counts)
        if not any(counts):
            yield f"sequence.order is counts, but {named} give no event"
        if not can_be_ordered(sequence, counts, None):
            yield f"{named} cannot be put in any order under {rules}"
    if sequence.order == "random":
        refuse_sample_count(settings.duration_s, settings.sampling.rate_hz, "duration_s")
        wanted = [kind for kind in TYPES if getattr(sequence, f"{kind}_weight")]
        zeros = " and ".join(f"sequence.{kind}_weight" for kind in TYPES if kind not in wanted)
        if not wanted:
            yield f"one of {zeros} must be above 0"
        for kind in wanted:
            if not set(successors(sequence, kind)) & set(wanted):
                yield f"with {zeros} at 0, nothing can follow a {kind} under {rules}"
            if not any(kind in successors(sequence, before) for before in wanted):
                yield f"with {zeros} at 0, nothing can lead into a {kind} under {rules}"


def _in_steps(settings: "Settings") -> Iterator[str]:
    for number, step in enumerate(settings.sequence.steps, 1):
        name = f"step {number} of sequence.steps"
        if isinstance(step, Blink) and not settings.blinks.enabled:
            yield f"{name} is a blink, but blinks.enabled is false"
        if isinstance(step, Fixate) and any(step.head_turn_deg) and not settings.head.enabled:
            yield f"{name} has head_turn_deg, but head.enabled is false"
        if isinstance(step, Pursue) and step.lift_deg and step.landing_deg is None:
            yield f"{name} has lift_deg, which needs landing_deg"


def _in_movements(settings: "Settings") -> Iterator[str]:
    pursuit, sequence = settings.pursuit, settings.sequence
    if pursuit.onset_ms.max + pursuit.offset_ms > pursuit.duration_ms.min:
        yield (
            f"pursuit.onset_ms.max ({pursuit.onset_ms.max:g}) and pursuit.offset_ms ({pursuit.offset_ms:g}) "
            f"do not fit into pursuit.duration_ms.min ({pursuit.duration_ms.min:g})"
        )
    smallest_deg = settings.saccade.amplitude_deg.min
    if settings.in_effect("saccade.amplitude_deg.min") and smallest_deg > sequence.field_width_deg:
        yield (
            f"saccade.amplitude_deg.min ({smallest_deg:g}) does not fit into "
            f"sequence.field_width_deg ({sequence.field_width_deg:g})"
        )
    if settings.walking.enabled and not settings.head.enabled:
        yield "walking.enabled needs head.enabled, which is false"


def _in_stimulus(settings: "Settings") -> Iterator[str]:
    stimulus = settings.stimulus
    if settings.walking.enabled and (stimulus.file or stimulus.recording):
        yield f"walking.enabled contradicts stimulus.{'file' if stimulus.file else 'recording'}"
    if stimulus.targets_px and stimulus.maps != SALIENCY_MAPS:
        yield "stimulus.targets_px takes the place of stimulus.maps; leave one of them out"
    if not stimulus.file and (stimulus.targets_px or stimulus.maps != SALIENCY_MAPS):
        yield f"stimulus.{'targets_px' if stimulus.targets_px else 'maps'} needs stimulus.file"
    if not stimulus.recording and (stimulus.track or stimulus.new_scan_path):
        yield f"stimulus.{'track' if stimulus.track else 'new_scan_path'} needs stimulus.recording"
    if stimulus.recording and not (stimulus.file or stimulus.new_scan_path):
        yield "stimulus.recording needs stimulus.file to be mapped onto, or stimulus.new_scan_path"
    if stimulus.recording and settings.video:
        yield "video contradicts stimulus.recording, whose eyes cannot be filmed"
