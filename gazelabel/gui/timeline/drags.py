"""The things that a drag on the timeline can do. Each follows the pointer, then finishes or is cancelled."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF

from gazelabel.gui.session.session import Session
from gazelabel.gui.timeline.axes import ValueAxis
from gazelabel.gui.timeline.view import Timeline
from gazelabel.labels import edits
from gazelabel.labels.track import Span

# A selection's end clings to a boundary this near, so that no sliver is left unlabelled.
MAGNET_PX = 4.0


def edge_at(session: Session, timeline: Timeline, x: float) -> int:
    return int(session.recording.clock.nearest_edges(timeline.time_axis.time_at(x)))


def boundary_near(session: Session, timeline: Timeline, x: float, within_px: float) -> int | None:
    """The start or end of one of the coder's spans that is nearest to `x`, if any is near enough."""
    clock, axis = session.recording.clock, timeline.time_axis
    start, stop = (clock.sample_at(axis.time_at(x + side * within_px)) for side in (-1, 1))
    distances = [
        (abs(axis.x_of(float(time_s)) - x), edge)
        for span in session.editor.track.spans_in(start - 1, stop + 2)
        for edge, time_s in (
            (span.start, clock.times_s[span.start]),
            (span.stop, clock.ends_s[span.stop - 1]),
        )
    ]
    distance, edge = min(distances, default=(within_px + 1, 0))
    return edge if distance <= within_px else None


def clinging_edge_at(session: Session, timeline: Timeline, x: float) -> int:
    boundary = boundary_near(session, timeline, x, MAGNET_PX)
    return edge_at(session, timeline, x) if boundary is None else boundary


@dataclass
class Drag:
    session: Session
    timeline: Timeline
    scrolls = True
    """Whether the view pans while the pointer is beyond its ends."""

    def move(self, position: QPointF) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        self.cancel()

    def cancel(self) -> None:
        self.session.editor.preview(None)


@dataclass
class Selecting(Drag):
    anchor: int

    def move(self, position: QPointF) -> None:
        edge = clinging_edge_at(self.session, self.timeline, position.x())
        self.session.navigation.select(self.anchor, edge)
        self.session.navigation.seek(edge, follow=False)


@dataclass
class DrawingSaccade(Drag):
    anchor: int
    edge: int

    def move(self, position: QPointF) -> None:
        self.edge = edge_at(self.session, self.timeline, position.x())
        self.session.navigation.select(self.anchor, self.edge)
        self.session.navigation.seek(self.edge, follow=False)

    def finish(self) -> None:
        if self.anchor != self.edge:
            self.session.labelling.draw_saccade(*sorted((self.anchor, self.edge)))


@dataclass
class Scrubbing(Drag):
    def move(self, position: QPointF) -> None:
        self.session.navigation.seek(edge_at(self.session, self.timeline, position.x()), follow=False)


@dataclass
class Panning(Drag):
    grabbed_s: float
    scrolls = False

    def move(self, position: QPointF) -> None:
        axis = self.timeline.time_axis
        self.session.navigation.pan((self.grabbed_s - axis.time_at(position.x())) / axis.span_s)


@dataclass
class MovingThreshold(Drag):
    axis: ValueAxis
    scrolls = False

    def move(self, position: QPointF) -> None:
        self.session.detector.drag_threshold(self.axis.value_at(position.y()))


@dataclass
class MovingBoundary(Drag):
    boundary: int
    target: int

    def move(self, position: QPointF) -> None:
        self.target = edge_at(self.session, self.timeline, position.x())
        self.session.editor.preview(
            edits.move_boundary(self.session.editor.track, self.boundary, self.target)
        )
        self.session.navigation.seek(self.target, follow=False)

    def finish(self) -> None:
        self.cancel()
        self.session.labelling.move_boundary(self.boundary, self.target)


@dataclass
class MovingSpan(Drag):
    span: Span
    grabbed: int
    samples: int = 0

    def move(self, position: QPointF) -> None:
        self.samples = edge_at(self.session, self.timeline, position.x()) - self.grabbed
        self.session.editor.preview(edits.move_span(self.session.editor.track, self.span, self.samples))

    def finish(self) -> None:
        self.cancel()
        self.session.labelling.move_span(self.span, self.samples)
