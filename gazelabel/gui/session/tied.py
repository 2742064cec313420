"""A tied tier in the window: its codes on the events beneath, and what the labelling keys mean there."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from PySide6.QtCore import QObject, Signal

from gazelabel.arrays import Bools, Ints
from gazelabel.gui.session.assignment import Assigned
from gazelabel.gui.session.editor import Editor
from gazelabel.gui.session.footage import Footage
from gazelabel.gui.session.labelling import OFF_SCREEN, Labelling
from gazelabel.gui.session.navigation import Navigation, next_gap
from gazelabel.gui.session.overlays import Overlays
from gazelabel.gui.session.playback import Playback
from gazelabel.gui.session.traces import Traces
from gazelabel.labels import edits
from gazelabel.labels.history import Step
from gazelabel.labels.ties import Tied, is_flagged, lay, middles_of, tie
from gazelabel.recording.model import Recording
from gazelabel.recording.scheme import Tier
from gazelabel.recording.track import Span, Track
from gazelabel.storage.label_file import Conditions
from gazelabel.storage.store import LabelStore
from gazelabel.wording import counted
from gazelabel.workflows.tiers import Beneath

NO_EVENT = "There is no event here. Left and Right go to the nearest."


class TiedEditor(Editor):
    """`track` has the codes as they are stored; `shown` and `counted` have them on the present events."""

    events_found = Signal()

    def __init__(self, store: LabelStore, tier: Tier, eye_movements: Editor, parent: QObject) -> None:
        """Events other than the coder's own are given to `lay_on`."""
        super().__init__(store, tier.scheme, parent)
        self._tier, self._eye_movements = tier, eye_movements
        self.is_on_own_events = store.tied_to.casefold() == self.coder.casefold()
        self.lacking = "" if self.is_on_own_events else f"Looking for the events of {store.tied_to}…"
        """Why there is no track beneath; empty when there is one."""
        self._beneath = eye_movements.track if self.is_on_own_events else Track.from_spans(self.track.clock)
        self._tied: Tied | None = None
        if self.is_on_own_events:
            eye_movements.changed.connect(self._follow)

    @property
    def tied(self) -> Tied:
        if self._tied is None or self._tied.stored is not self.track:
            self._tied = tie(self.track, self._beneath, self._tier.events)
        return self._tied

    @property
    def shown(self) -> Track:
        return self.track if self.lacking else self.tied.track

    @property
    def counted(self) -> Track:
        return self.tied.settled

    @property
    def exported(self) -> Track:
        beneath = None if self.lacking else self._beneath
        return lay(self.track, self._tier, self.store.tied_to, beneath, self.lacking)

    @property
    def outline(self) -> Track:
        return self.tied.events

    def lay_on(self, beneath: Beneath) -> None:
        self.lacking = beneath.notice
        self._lay_on(self._beneath if beneath.track is None else beneath.track)
        self.events_found.emit()

    def _follow(self) -> None:
        self._lay_on(self._eye_movements.track)

    def _lay_on(self, beneath: Track) -> None:
        self._beneath, self._tied = beneath, None
        self.changed.emit()
        self._show_all()
        self.storage_changed.emit()

    def _record(self, edit: edits.Edit, conditions_used: tuple[Conditions, ...] | None = None) -> None:
        super()._record(edit, conditions_used)
        # A code is drawn where its event lies now, which may be outside the edit's range.
        self._show_all()


class TiedLabelling(Labelling):
    """The keys act on whole events: those in the selection, or else the one at the playhead."""

    _editor: TiedEditor

    def __init__(
        self,
        recording: Recording,
        navigation: Navigation,
        editor: TiedEditor,
        overlays: Overlays,
        assigned: Assigned,
        traces: Traces,
        playback: Playback,
        videos: Sequence[Footage],
    ) -> None:
        super().__init__(recording, navigation, editor, overlays, assigned, traces, snapping=False)
        self._playback, self._videos = playback, videos

    @property
    def tied(self) -> Tied:
        return self._editor.tied

    @property
    def current(self) -> int | None:
        """The event at the playhead."""
        playhead = self._navigation.playhead
        return next(iter(self.tied.events.overlapping(playhead, playhead + 1)), None)

    @property
    def current_span(self) -> Span | None:
        return self._editor.shown.span_at(self._navigation.playhead)

    @property
    def progress(self) -> str:
        if self._editor.lacking:
            return "no events"
        assigned, flagged = self.are_assigned(), len(self.tied.flagged_codes)
        coded = np.count_nonzero(self.tied.classes[assigned] >= 0)
        return f"{coded:,} of {np.count_nonzero(assigned):,} coded" + f", {flagged:,} flagged" * bool(flagged)

    @property
    def hint(self) -> str:
        if len(self.tied.events):
            return "A class's key codes the event and goes to the next."
        if self._editor.is_on_own_events:
            return "No events yet: label eye movements first. Tab changes the tier."
        return (
            self._editor.lacking or f"{self._editor.store.tied_to} has no events to code in this recording."
        )

    @property
    def remark(self) -> str:
        span, events, current = self.current_span, self.tied.events, self.current
        selected = self._events_in(*self._navigation.selection or (0, 0))
        if len(selected) > 1:
            return f"Selected {counted(len(selected), 'event')}"
        if (span and is_flagged(span)) or (current is not None and self.tied.flagged_events[current]):
            way = "Delete clears it" if current is None else "Enter keeps it, Delete clears it"
            return f"The event has changed: {way}."
        if current is None or not len(self._editor.track):
            return self.hint
        event = events[current]
        duration_ms = 1000 * float(events.clock.durations_s(event.start, event.stop))
        note = f". Note: {span.note}" if span and span.note else ""
        return f"Event {current + 1:,}: {events.scheme.title_of(event.label)}, {duration_ms:,.0f} ms{note}"

    def enter(self) -> None:
        """Go to the event at the playhead or after it, unless several are selected."""
        events = self.tied.events
        if len(events) and len(self._events_in(*self._navigation.selection or (0, 0))) < 2:
            following = int(events.stops.searchsorted(self._navigation.playhead, "right"))
            self.go_to(min(following, len(events) - 1))

    def leave(self) -> None:
        self._navigation.drop_selection()
        for video in self._videos:
            video.prepare(None)

    def follow_playhead(self) -> None:
        """A single selected event is let go when the playhead leaves it, so a key codes what is seen."""
        selection, playhead = self._navigation.selection, self._navigation.playhead
        if selection and not (selection[0] <= playhead < selection[1] or self._playback.looping):
            event = self.tied.events.span_at(selection[0])
            if event and (event.start, event.stop) == selection:
                self._navigation.drop_selection()

    def go_to(self, index: int, direction: int = 1) -> None:
        """Select an event and show its middle. The videos then decode the one beyond it."""
        event, beyond = self.tied.events[index], self._assigned_beyond(index, direction)
        self._playback.pause()
        self._navigation.reveal(event.start, event.stop)
        self._navigation.seek(self._middle(index))
        self._navigation.select(event.start, event.stop)
        for video in self._videos:
            video.prepare(None if beyond is None else self._middle(beyond))

    def step(self, direction: int, extend: bool) -> None:
        """To the next or previous event."""
        events, navigation = self.tied.events, self._navigation
        if direction > 0:
            index = int(events.starts.searchsorted(navigation.playhead, "right"))
        else:
            index = int(events.stops.searchsorted(navigation.playhead, "right")) - 1
        if not 0 <= index < len(events):
            self._tell(f"There is no {'later' if direction > 0 else 'earlier'} event.")
            return
        selected, here = self._events_in(*navigation.selection or (0, 0)), self.current
        self.go_to(index, direction)
        if extend and here is not None:
            anchor = here if not selected else selected[-1] if here == selected[0] else selected[0]
            navigation.select(int(events.starts[min(anchor, index)]), int(events.stops[max(anchor, index)]))

    def go_to_gap(self, direction: int) -> None:
        """To the next event that is uncoded or flagged, or to a code that has lost its event."""
        tied, navigation = self.tied, self._navigation
        waiting = tied.events.only((tied.classes < 0) & (self.are_assigned() | tied.flagged_events))
        lost = tied.stored.only(self._without_event())
        starts, stops = np.append(waiting.starts, lost.starts), np.append(waiting.stops, lost.stops)
        order = np.argsort(starts)
        here = navigation.selection[0] if navigation.selection else navigation.playhead
        found = next_gap(starts[order], stops[order], here, direction, including=not navigation.selection)
        if found is None:
            self._tell("Every event is coded." if len(tied.events) else self.hint)
        elif events := self._events_in(*found):
            self.go_to(events[0], direction)
        else:
            self._playback.pause()
            navigation.go_to(*found)

    def code(self, events: Iterable[int], name: str | None, origin: str = "") -> bool:
        """Give events a class as one undo step, or with None take their codes away."""
        title = "clear" if name is None else f"code {self._title_of(name)}"
        return self._editor.apply(self.tied.coding(events, name, origin), title)

    def code_each(self, events: Mapping[str, list[int]], origin: str, title: str) -> bool:
        """Give each class to its events, all as one undo step."""
        coded = self._coded(self.tied.stored, {(name, origin): chosen for name, chosen in events.items()})
        return self._editor.apply(self._edit_to(coded), title)

    def label(self, name: str) -> None:
        if (events := self._chosen_events()) and self.code(events, name):
            self._go_on(events[-1])

    def fill(self, name: str) -> None:
        if events := self._uncoded_in(*self._navigation.selection or self._navigation.visible_samples):
            self.code(events, name)

    def clear(self) -> None:
        """Also the codes there that have lost their event."""
        navigation, tied = self._navigation, self.tied
        start, stop = navigation.selection or (navigation.playhead, navigation.playhead + 1)
        if self._editor.lacking or not (navigation.selection or navigation.shows(start, stop)):
            self._tell(self._editor.lacking or OFF_SCREEN)
            return
        lost = np.intersect1d(self._without_event(), tied.stored.overlapping(start, stop))
        rest = tied.stored.only(~np.isin(np.arange(len(tied.stored)), lost))
        if len(lost):
            edit = self._edit_to(self._coded(rest, {(None, ""): self._events_in(start, stop)}))
            self._editor.apply(edit, "clear")
        elif events := self._chosen_events():
            self.code(events, None)

    def split(self) -> None:
        """Events cannot be split here, so this key settles flagged codes as they are."""
        events = [each for each in self._chosen_events() if self.tied.flagged_events[each]]
        if not events:
            self._tell("Enter keeps a flagged code. There is none on this event.")
        elif self._take_from(self.tied.stored, events, "", "keep the code", least_share=0):
            self._go_on(events[-1])

    def accept(self) -> None:
        if not ((name := self._chosen()) and (events := self._chosen_events())):
            return
        if self._take_from(self._overlays.tracks[name], events, name, f"accept {name}"):
            self._go_on(events[-1])

    def accept_screen(self) -> None:
        if (name := self._chosen()) and (events := self._uncoded_in(*self._navigation.visible_samples)):
            self._take_from(self._overlays.tracks[name], events, name, f"accept {name}")

    def take(self, name: str) -> None:
        if events := self._chosen_events():
            self._take_from(self._overlays.tracks[name], events, "", f"take {name}'s version")

    def replace_all(self, track: Track, title: str) -> None:
        if not len(self.tied.events):
            self._tell(self.hint)
            return
        classes = self._classes_from(track, range(len(self.tied.events)), "", 0.5)
        self._editor.apply(
            self._edit_to(self._coded(self.tied.stored.only(np.zeros(0, int)), classes)), title
        )

    def annotate(self, sample: int, note: str) -> None:
        event = next(iter(self.tied.events.overlapping(sample, sample + 1)), None)
        code = -1 if event is None else self.tied.code_of[event]
        super().annotate(sample if code < 0 else int(self.tied.stored.starts[code]), note)

    def _finish(self, edit: edits.Edit, title: str) -> None:
        """Whatever else would draw or move a span ends here."""
        self._tell("In this tier the edges are those of the events beneath.")

    def _has(self, name: str) -> bool:
        return True

    def snap_saccade(self, start: int, stop: int) -> None:
        self.draw_saccade(start, stop)

    def _show(self, step: Step | None) -> None:
        """Go back to the event, ready for another key."""
        if step and (events := self._events_in(step.edit.start, step.edit.stop)):
            self.go_to(events[0])
        else:
            super()._show(step)

    def _go_on(self, index: int) -> None:
        if (following := self._assigned_beyond(index, 1)) is not None:
            self.go_to(following)
        elif left := np.count_nonzero(self.tied.classes[self.are_assigned()] < 0):
            self._tell(f"That was the last event. N goes to the {left:,} still uncoded.")
        else:
            self._tell("Every event is coded.")

    def _chosen_events(self) -> list[int]:
        """If there are none, it says why."""
        navigation = self._navigation
        start, stop = navigation.selection or (navigation.playhead, navigation.playhead + 1)
        events = [] if navigation.missed else self._events_in(start, stop)
        if not events:
            self._tell(NO_EVENT if len(self.tied.events) else self.hint)
        elif not (navigation.selection or navigation.shows(start, stop)):
            self._tell(OFF_SCREEN)
            return []
        return events

    def _events_in(self, start: int, stop: int) -> list[int]:
        """Those that share more than half of themselves, or of the range, with it."""
        events = self.tied.events
        near = np.array(events.overlapping(start, stop), int)
        starts, stops = events.starts[near], events.stops[near]
        shared = np.minimum(stops, stop) - np.maximum(starts, start)
        return list(near[2 * shared > np.minimum(stops - starts, stop - start)].tolist())

    def _uncoded_in(self, start: int, stop: int) -> list[int]:
        waiting = (self.tied.classes < 0) & ~self.tied.flagged_events & self.are_assigned()
        if not (events := [each for each in self._events_in(start, stop) if waiting[each]]):
            self._tell("No uncoded event is assigned to you here.")
        return events

    def are_assigned(self) -> Bools:
        """An event belongs where its middle lies."""
        return ~self._assigned.outside.cover(middles_of(self.tied.events))

    def _assigned_beyond(self, index: int, direction: int) -> int | None:
        assigned = np.flatnonzero(self.are_assigned())
        beyond = assigned[assigned > index] if direction > 0 else assigned[assigned < index][::-1]
        return int(beyond[0]) if len(beyond) else None

    def _without_event(self) -> Ints:
        return np.setdiff1d(self.tied.flagged_codes, self.tied.touching[0])

    def _middle(self, index: int) -> int:
        """The sample nearest to an event's middle that has gaze."""
        event = self.tied.events[index]
        middle = (event.start + event.stop) // 2
        seen = event.start + np.flatnonzero(self._recording.valid[event.start : event.stop])
        return int(seen[np.abs(seen - middle).argmin()]) if len(seen) else middle

    def _take_from(
        self, source: Track, events: list[int], origin: str, title: str, least_share: float = 0.5
    ) -> bool:
        if not (classes := self._classes_from(source, events, origin, least_share)):
            self._tell("That track has no class that covers half of this event.")
            return False
        return self._editor.apply(self._edit_to(self._coded(self.tied.stored, classes)), title)

    def _classes_from(
        self, source: Track, events: Iterable[int], origin: str, least_share: float
    ) -> dict[tuple[str | None, str], list[int]]:
        """The events, by the class and origin that cover most of each in a track."""
        found: dict[tuple[str | None, str], list[int]] = defaultdict(list)
        for index in events:
            event, samples, origins = self.tied.events[index], Counter[str](), {}
            for span in source.spans_in(event.start, event.stop):
                samples[span.label] += min(span.stop, event.stop) - max(span.start, event.start)
                origins[span.label] = span.origin or origin
            for name, count in samples.most_common(1):
                if count >= least_share * (event.stop - event.start):
                    found[name, origins[name]].append(index)
        return found

    def _coded(self, track: Track, classes: dict[tuple[str | None, str], list[int]]) -> Track:
        events = self.tied.events
        for (name, origin), chosen in classes.items():
            track = tie(track, events, events.scheme.names).coding(chosen, name, origin).applied_to(track)
        return track

    def _edit_to(self, track: Track) -> edits.Edit:
        return edits.Edit.between(list(self.tied.stored), list(track))
