"""What each labelling key and gesture means, given the selection and the playhead."""

import numpy as np

from gazelabel.gui.session.assistant import Assistant
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.navigation import Navigation
from gazelabel.gui.session.overlays import Overlays
from gazelabel.labels import edits
from gazelabel.labels.cleaning import clean
from gazelabel.labels.history import Step
from gazelabel.labels.scheme import FIXATION, PURSUIT, SACCADE
from gazelabel.labels.snapping import saccade_near
from gazelabel.labels.suggestions import fill_from
from gazelabel.labels.track import Span
from gazelabel.recording.model import Recording
from gazelabel.wording import counted


class Labelling:
    def __init__(
        self,
        recording: Recording,
        navigation: Navigation,
        editor: Editor,
        overlays: Overlays,
        assistant: Assistant,
        *,
        snapping: bool,
    ) -> None:
        self._recording = recording
        self._navigation = navigation
        self._editor = editor
        self._overlays = overlays
        self._assistant = assistant
        self._snapping = snapping
        self._tell = editor.told.emit

    @property
    def selected_span(self) -> Span | None:
        """The coder's span that is exactly the selection."""
        selection = self._navigation.selection
        span = self._editor.track.span_at(selection[0]) if selection else None
        return span if span and (span.start, span.stop) == selection else None

    @property
    def current_span(self) -> Span | None:
        return self.selected_span or self._editor.track.span_at(self._navigation.playhead)

    def label(self, name: str) -> None:
        """The selection; else the span at the playhead; else the gap, from its start up to the playhead."""
        track, playhead = self._editor.track, self._navigation.playhead
        start, stop = self._navigation.selection or track.extent_at(playhead)
        if not self._navigation.selection and not track.span_at(playhead):
            stop = stop if playhead == len(track.clock) - 1 else playhead
            if start < self._navigation.visible_samples[0]:
                self._tell("This gap starts off screen. Select what to label, or zoom out.")
                return
            if start == stop:
                self._tell("Move the playhead to where the event ends, or select it.")
                return
        self._finish(edits.label(track, start, stop, name), f"label {name}")

    def fill(self, name: str) -> None:
        start, stop = self._navigation.selection or self._navigation.visible_samples
        self._finish(edits.fill(self._editor.track, start, stop, name), f"fill with {name}")

    def clear(self) -> None:
        start, stop = self._navigation.selection or self._editor.track.extent_at(self._navigation.playhead)
        self._finish(edits.clear(self._editor.track, start, stop), "clear")

    def split(self) -> None:
        if edit := edits.split(self._editor.track, self._navigation.playhead):
            self._finish(edit, "split")
        else:
            self._tell("To split a span, put the playhead inside it.")

    def snap_saccade(self, start: int, stop: int) -> None:
        """Label the saccade that peaks within a range."""
        if not self._snapping:
            self._tell("This study has snapping turned off. Select the saccade by hand.")
        elif found := saccade_near(self._recording, start, stop):
            self.draw_saccade(*found)
        else:
            self._tell("No speed peak there. Ctrl+drag over the saccade.")

    def draw_saccade(self, start: int, stop: int) -> None:
        """Make exactly this range a saccade, in place of one that it overlaps."""
        if self._has(SACCADE):
            self._finish(edits.redraw(self._editor.track, start, stop, SACCADE), f"label {SACCADE}")
            self._navigation.seek(stop, follow=False)

    def switch(self, sample: int) -> None:
        """The commonest corrections: fixation and pursuit swap, and any other span joins the one before it.

        What shows of a gap becomes pursuit, since filling the screen will make the other gaps fixation.
        """
        track = self._editor.track
        start, stop = track.extent_at(sample)
        span = track.span_at(sample)
        if span is None:
            start, stop = np.clip((start, stop), *self._navigation.visible_samples).tolist()
            name = PURSUIT
        elif span.label in (FIXATION, PURSUIT):
            name = FIXATION if span.label == PURSUIT else PURSUIT
        else:
            beside = track.span_at(start - 1) or track.span_at(stop)
            name = beside.label if beside and beside.label != span.label else FIXATION
        if self._has(name):
            self._finish(edits.label(track, start, stop, name), f"label {name}")

    def accept(self) -> None:
        """Take the chosen overlay's labels for the selection, or else its span at the playhead."""
        if not (name := self._chosen()):
            return
        source, selection = self._overlays.tracks[name], self._navigation.selection
        start, stop = selection or source.extent_at(self._navigation.playhead)
        if name == self._assistant.lane:
            if self._fill_from(name, start, stop):
                self._navigation.drop_selection()
                if not selection:
                    self._navigation.seek(stop)
        elif source.overlapping(start, stop):
            self._finish(edits.accept(self._editor.track, source, name, start, stop), f"accept {name}")
        else:
            self._tell(f"{name} has no labels there.")

    def accept_screen(self) -> None:
        """Take the chosen overlay's labels for what is unlabelled on screen."""
        if name := self._chosen():
            self._fill_from(name, *self._navigation.visible_samples)

    def take(self, name: str) -> None:
        """Copy a track's version of the selection, gaps too. The playhead ends inside, ready for a note."""
        if not self._navigation.selection:
            self._tell("Select a stretch first, or press D.")
            return
        start, stop = self._navigation.selection
        spans = (span._replace(note="") for span in self._overlays.tracks[name].spans_in(start, stop))
        self._finish(edits.overwrite(self._editor.track, start, stop, spans), f"take {name}'s version")
        self._navigation.seek((start + stop) // 2)

    def move_boundary(self, boundary: int, target: int) -> None:
        self._finish(edits.move_boundary(self._editor.track, boundary, target), "move boundary")

    def move_span(self, span: Span, samples: int) -> None:
        samples = min(max(samples, -span.start), len(self._recording) - span.stop)
        if self._editor.apply(edits.move_span(self._editor.track, span, samples), f"move {span.label}"):
            self._navigation.select(span.start + samples, span.stop + samples)

    def nudge(self, samples: int) -> None:
        """Move the selected span, or else the boundary at the playhead."""
        boundary = self._navigation.playhead
        if span := self.selected_span:
            self.move_span(span, samples)
        elif edit := edits.move_boundary(self._editor.track, boundary, boundary + samples):
            if self._editor.apply(edit, "move boundary"):
                self._navigation.seek(boundary + samples)
        else:
            self._tell("Select a span, or put the playhead on a boundary.")

    def annotate(self, sample: int, note: str) -> None:
        self._editor.apply(edits.annotate(self._editor.track, sample, note.strip()), "note")

    def clean(self) -> None:
        edit, merges, removals = clean(self._recording, self._editor.track)
        if self._editor.apply(edit, "clean labels"):
            done = f"Cleaned: {counted(merges, 'merge')}, {counted(removals, 'removal')}."
            self._tell(done if edit else "There is nothing to clean.")

    def shift(self, milliseconds: float) -> None:
        edit = edits.shift(self._editor.track, milliseconds / 1000)
        if self._editor.apply(edit, f"shift by {milliseconds:g} ms"):
            dropped = len(edit.before) - len(edit.after)
            lost = f"; {counted(dropped, 'span')} fell outside the recording." if dropped else "."
            self._tell(
                f"Shifted by {milliseconds:g} ms{lost}" if edit else "No label moves by a whole sample."
            )

    def undo(self) -> None:
        self._show(self._editor.undo())

    def redo(self) -> None:
        self._show(self._editor.redo())

    def _chosen(self) -> str | None:
        if self._overlays.chosen is None:
            self._tell("There is no other track to accept labels from.")
        return self._overlays.chosen

    def _fill_from(self, name: str, start: int, stop: int) -> bool:
        edit = fill_from(self._editor.track, self._overlays.tracks[name], name, start, stop)
        if not edit:
            self._tell(f"Nothing is left to take from {name} there. Your own spans are never replaced.")
        return bool(edit) and self._editor.apply(edit, f"accept {name}")

    def _has(self, name: str) -> bool:
        if name not in self._editor.track.scheme.names:
            self._tell(f"This scheme has no class '{name}'.")
        return name in self._editor.track.scheme.names

    def _finish(self, edit: edits.Edit, title: str) -> None:
        if self._editor.apply(edit, title):
            self._navigation.drop_selection()

    def _show(self, step: Step | None) -> None:
        """Bring an undone or redone change into view, unless some of it shows."""
        start, stop = self._navigation.visible_samples
        if step and (step.edit.stop <= start or step.edit.start >= stop):
            self._navigation.reveal(step.edit.start, step.edit.stop)
