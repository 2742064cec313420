"""The timeline widget. It keeps one picture of plots and lanes, and draws the playhead over that."""

from PySide6.QtCore import QEvent, QRectF, QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from gazelabel.gui.session.session import Session
from gazelabel.gui.theme import Colours, colours_of, faded, small
from gazelabel.gui.timeline.axes import TimeAxis
from gazelabel.gui.timeline.lane_painter import LanePainter
from gazelabel.gui.timeline.layout import Layout
from gazelabel.gui.timeline.plot_painter import PlotPainter
from gazelabel.gui.timeline.plots import EYE

STUDIO_THRESHOLD_DEG_S = 30.0


class Timeline(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.plot_painter = PlotPainter(session.recording)
        self.plot_painter.thresholds_deg_s[EYE] = STUDIO_THRESHOLD_DEG_S
        self._session = session
        self._lane_painter = LanePainter(session, self.font())
        self._picture = QPixmap()
        self._stale = True
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        session.navigation.playhead_moved.connect(self.update)
        session.navigation.selection_changed.connect(self.update)
        session.navigation.view_changed.connect(self.redraw)
        session.editor.shown_changed.connect(self.redraw)
        session.overlays.changed.connect(self.redraw)
        session.overlays.changed.connect(self.updateGeometry)

    @property
    def areas(self) -> Layout:
        overlays = list(self._session.overlays.shown)
        return Layout.of(self.width(), self.height(), self._line_height, self._session.plots, overlays)

    @property
    def time_axis(self) -> TimeAxis:
        navigation, lane = self._session.navigation, self.areas.own_lane
        view = navigation.view_start_s, navigation.view_span_s
        return TimeAxis(*view, lane.left(), lane.width(), self.devicePixelRatioF())

    def redraw(self) -> None:
        self._stale = True
        self.update()

    def set_look(self, *, compressed: bool, components: bool) -> None:
        self.plot_painter.compressed, self.plot_painter.components = compressed, components
        self.plot_painter.magnification.clear()
        self.redraw()

    def magnify(self, plot: str, factor: float) -> None:
        magnification = self.plot_painter.magnification
        magnification[plot] = min(max(magnification.get(plot, 1.0) * factor, 0.25), 200.0)
        self.redraw()

    def minimumSizeHint(self) -> QSize:
        counts = len(self._session.plots), len(self._session.overlays.shown)
        return QSize(420, Layout.least_height(self._line_height, *counts))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._stale = True

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        areas, time, colours = self.areas, self.time_axis, colours_of(self.palette())
        if self._stale or self._picture.devicePixelRatio() != time.pixel_ratio:
            self._paint_picture(areas, time, colours)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self.plot_painter.paint_legends(
                painter, areas, self.font(), colours, self._session.navigation.playhead
            )
            painter.setClipRect(QRectF(time.left, 0, time.width, areas.scale.top() + 4))
            self._paint_marks(painter, areas.scale.top() + 4, time, colours)

    @property
    def _line_height(self) -> int:
        return QFontMetrics(small(self.font())).height()

    def _paint_picture(self, areas: Layout, time: TimeAxis, colours: Colours) -> None:
        if self._picture.size() != self.size() * time.pixel_ratio:
            self._picture = QPixmap(self.size() * time.pixel_ratio)
        self._picture.setDevicePixelRatio(time.pixel_ratio)
        self._picture.fill(colours.window)
        with QPainter(self._picture) as painter:
            painter.setFont(small(self.font()))
            self.plot_painter.paint(painter, areas, time, self._session.editor.shown, colours)
            self._lane_painter.paint(painter, areas, time, colours)
        self._stale = False

    def _paint_marks(self, painter: QPainter, height: float, time: TimeAxis, colours: Colours) -> None:
        navigation = self._session.navigation

        def x_of(time_s: float) -> int:
            return round(min(max(time.x_of(time_s), -10), self.width() + 10))

        if navigation.selection:
            start, stop = navigation.selection
            left, right = x_of(navigation.clock.times_s[start]), x_of(navigation.clock.ends_s[stop - 1])
            painter.fillRect(QRectF(left, 0, right - left, height), faded(colours.accent, 0.22))
            for x in (left, right):
                painter.fillRect(QRectF(x, 0, 1, height), colours.accent)
        x = x_of(navigation.time_s)
        painter.fillRect(QRectF(x, 0, 1, height), colours.playhead)
        painter.fillRect(QRectF(x - 3, 0, 7, 4), colours.playhead)
