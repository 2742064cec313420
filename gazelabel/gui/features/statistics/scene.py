"""The pages that draw on the stimulus: scan path and heat map."""

import itertools
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QWidget

from gazelabel.arrays import Floats, Image
from gazelabel.gui.features.scene.gaze_mark import BACKDROP, CAPTION
from gazelabel.gui.features.scene.panes import SCREEN
from gazelabel.gui.features.statistics.charts import nearest
from gazelabel.gui.features.statistics.displays import DisplayChoice
from gazelabel.gui.features.statistics.figures import Figures, Subject
from gazelabel.gui.features.statistics.page import (
    NotApplicable,
    Page,
    PairedPage,
    Pane,
    colour_of,
    number,
    place_of,
)
from gazelabel.gui.session.footage import image_of
from gazelabel.gui.toolkit.drawings import Exportable
from gazelabel.gui.toolkit.layouts import Choice, row_in
from gazelabel.gui.toolkit.text import plain_label
from gazelabel.gui.toolkit.theme import Colours, faded, ink_on, small
from gazelabel.recording.scheme import FIXATION
from gazelabel.statistics.description import Description
from gazelabel.statistics.scene import BLUR_DEG, why_no_scene
from gazelabel.wording import counted

MOST_FIXATIONS_DRAWN = 100
# A circle's area is in proportion to its fixation's duration, within limits.
RADIUS_OF_A_SECOND_PX, RADII_PX = 24, (4, 40)
SCALE_SIZE = QSize(160, 10)


class Stimulus(Exportable):
    """The picture, or a blank screen, as large as fits."""

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.pixels: Image | None = None
        self._size = QSizeF(*subject.recording.scene_size_px or (1, 1))
        self.setMinimumSize(200, 150)

    @property
    def area(self) -> QRectF:
        area = QRectF(QPointF(), self._size.scaled(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio))
        area.moveCenter(QRectF(self.rect()).center())
        return area

    def placed(self, points_px: Floats) -> Floats:
        area = self.area
        return np.asarray(points_px * area.width() / self._size.width() + (area.left(), area.top()))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), BACKDROP)
            self._paint(painter)

    def chart_size(self) -> QSize:
        return self.area.size().toSize()

    def paint_chart(self, painter: QPainter, colours: Colours) -> None:
        painter.save()
        painter.translate(-self.area.topLeft())
        self._paint(painter)
        painter.restore()

    def _paint(self, painter: QPainter) -> None:
        painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.area, SCREEN)
        if self.pixels is not None:
            painter.drawImage(self.area, image_of(self.pixels))
            painter.fillRect(self.area, faded(BACKDROP, 0.3))
        self.paint_over(painter)

    def paint_over(self, painter: QPainter) -> None:
        raise NotImplementedError


class PathPicture(Stimulus):
    picked = Signal(int)
    """A fixation's place in the whole path."""

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject)
        self.setMouseTracking(True)
        self.show_path(np.zeros((0, 2)), np.zeros(0), 0, QColor())

    def chart_title(self) -> str:
        return "Scan path"

    def show_path(self, points_px: Floats, durations_s: Floats, first: int, colour: QColor) -> None:
        self._points_px, self._first, self._colour = points_px, first, colour
        self._radii_px = np.clip(RADIUS_OF_A_SECOND_PX * np.sqrt(durations_s), *RADII_PX)
        self.update()

    def paint_over(self, painter: QPainter) -> None:
        centres = [QPointF(x, y) for x, y in self.placed(self._points_px).tolist()]
        for pen in (QPen(faded(BACKDROP, 0.5), 3), QPen(faded(CAPTION, 0.9), 1.3)):
            painter.setPen(pen)
            for earlier, later in itertools.pairwise(centres):
                painter.drawLine(earlier, later)
        painter.setFont(small(self.font(), bold=True))
        painter.setBrush(faded(self._colour, 0.8))
        for count, (centre, radius) in enumerate(
            zip(centres, self._radii_px.tolist(), strict=True), self._first + 1
        ):
            painter.setPen(QPen(CAPTION, 1))
            painter.drawEllipse(centre, radius, radius)
            painter.setPen(ink_on(self._colour))
            box = QRectF(centre.x() - 40, centre.y() - 20, 80, 40)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(count))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        near = self._under(event) is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if near else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (index := self._under(event)) is not None:
            self.picked.emit(self._first + index)

    def _under(self, event: QMouseEvent) -> int | None:
        offsets = self.placed(self._points_px) - (event.position().x(), event.position().y())
        return nearest(offsets[:, 0], offsets[:, 1], self._radii_px + 3)


class ScanPathPane(Pane):
    _own: Description

    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.caption = self.add_caption()
        self.picture = PathPicture(subject)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.setPageStep(MOST_FIXATIONS_DRAWN)
        self.column.addWidget(self.picture, 1)
        self.column.addWidget(self.scroll_bar)
        self.scroll_bar.valueChanged.connect(self._draw)
        self.picture.picked.connect(self._pick)

    def show_track(self, own: Description, shown: Sequence[Description]) -> None:
        self._own = own
        assert own.scan_path
        self.scroll_bar.setMaximum(max(len(own.scan_path.events) - MOST_FIXATIONS_DRAWN, 0))
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)
        self._draw()

    def _draw(self) -> None:
        path, first = self._own.scan_path, self.scroll_bar.value()
        assert path
        drawn, colour = (
            slice(first, first + MOST_FIXATIONS_DRAWN),
            QColor(colour_of(self._own.events, FIXATION)),
        )
        self.picture.show_path(path.position_px[drawn], path.duration_s[drawn], first, colour)
        some = f"{first + 1:,} to {drawn.stop:,} of " * (len(path.events) > MOST_FIXATIONS_DRAWN)
        self.caption.setText(f"{some}{counted(len(path.events), 'fixation')}.")

    def _pick(self, fixation: int) -> None:
        if path := self._own.scan_path:
            self.picked.emit(place_of(self._own.events, int(path.events[fixation])))


def heat_colours(levels: Floats) -> Image:
    """RGBA for levels from 0 to 1. The lowest are transparent, so that the picture shows."""
    colours = pg.colormap.get("inferno").map(0.2 + 0.8 * levels, "byte")
    colours[..., 3] = 220 * np.sqrt(np.clip(3 * levels, 0, 1))
    return np.ascontiguousarray(colours, np.uint8)


def paint_heat_scale(painter: QPainter, area: QRectF) -> None:
    colours = heat_colours(np.linspace(0, 1, 256)[None])
    painter.fillRect(area, SCREEN)
    painter.drawImage(area, image_of(colours))


class HeatPicture(Stimulus):
    heat: Image | None = None
    hottest = ""
    """What the scale's last colour stands for."""

    def paint_over(self, painter: QPainter) -> None:
        if self.heat is not None:
            painter.drawImage(self.area, image_of(self.heat))

    def chart_title(self) -> str:
        return "Heat map"

    def chart_size(self) -> QSize:
        """With a row for the scale."""
        return super().chart_size() + QSize(0, 2 * self.fontMetrics().height())

    def paint_chart(self, painter: QPainter, colours: Colours) -> None:
        super().paint_chart(painter, colours)
        line = self.fontMetrics().height()
        row = QRectF(0, self.area.height(), self.area.width(), 2 * line)
        bar = QRectF(QPointF(1.5 * line, row.center().y() - SCALE_SIZE.height() / 2), SCALE_SIZE)
        painter.fillRect(row, colours.paper)
        paint_heat_scale(painter, bar)
        painter.setPen(colours.ink)
        for left, text in ((line / 2, "0"), (bar.right() + line / 2, self.hottest)):
            painter.drawText(row.adjusted(left, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)


class HeatScale(QWidget):
    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_heat_scale(painter, QRectF(self.rect()))


class HeatMapPane(Pane):
    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self.caption = self.add_caption()
        self.picture, scale, self.hottest = HeatPicture(subject), HeatScale(), plain_label()
        scale.setFixedSize(SCALE_SIZE)
        legend = QHBoxLayout()
        for widget in (plain_label("0"), scale, self.hottest):
            legend.addWidget(widget)
        legend.addStretch()
        self.column.addWidget(self.picture, 1)
        self.column.addLayout(legend)

    def show_track(self, own: Description, shown: Sequence[Description]) -> None:
        path, heat = own.scan_path, own.heat_map
        assert path and heat
        hottest_s = max(float(each.heat_map.time_s.max()) for each in shown if each.heat_map)
        self.picture.heat = heat_colours(heat.time_s / (hottest_s or 1))
        self.picture.update()
        self.picture.hottest = f"{number(1000 * hottest_s, 1)} ms in a cell of {2 * heat.x_px[0]:.3g} px"
        self.hottest.setText(self.picture.hottest)
        self.caption.setText(
            f"{counted(len(path.events), 'fixation')}, {number(path.duration_s.sum(), 1)} s in all."
        )


class ScenePage(PairedPage[ScanPathPane | HeatMapPane]):
    """With a list of the stimuli, if they change."""

    def __init__(
        self,
        subject: Subject,
        displays: DisplayChoice,
        pane: type[ScanPathPane | HeatMapPane],
        explanation: str,
    ) -> None:
        super().__init__(lambda: pane(subject), explanation)
        self._displays, self._explanation = displays, explanation
        self._figures: Figures | None = None
        self.choice, self._chooser = Choice(), QWidget()
        self.choice.setMinimumContentsLength(36)
        self.choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        row = row_in(self._chooser, 6)
        row.addWidget(plain_label("Stimulus"))
        row.addWidget(self.choice)
        row.addStretch()
        self.column.insertWidget(0, self._chooser)
        self._chooser.hide()
        self.choice.currentIndexChanged.connect(displays.choose)
        displays.changed.connect(self._draw)

    def show_figures(self, figures: Figures) -> None:
        self._figures = figures
        self._displays.refresh()
        self._draw()

    def _draw(self) -> None:
        if not self._figures:
            return
        displays = self._displays
        self.choice.offer(displays.titles)
        with QSignalBlocker(self.choice):
            self.choice.setCurrentIndex(displays.index)
        self._chooser.setVisible(bool(displays.titles))
        self.explanation.setText(f"{self._explanation} {displays.caveat}".strip())
        self.make_panes(len(self._figures.tracks))
        for pane in self.panes:
            pane.picture.pixels = displays.pixels
        super().show_figures(displays.narrowed(self._figures))


def scan_path_page(subject: Subject, displays: DisplayChoice) -> Page:
    words = "Fixations in order; a circle's area shows its duration. Click one to go to it."
    return _page(subject, displays, ScanPathPane, words)


def heat_map_page(subject: Subject, displays: DisplayChoice) -> Page:
    words = f"Each fixation's duration, spread as a Gaussian with a standard deviation of {BLUR_DEG:g}°."
    return _page(subject, displays, HeatMapPane, words)


def _page(
    subject: Subject, displays: DisplayChoice, pane: type[ScanPathPane | HeatMapPane], explanation: str
) -> Page:
    if reason := why_no_scene(subject.recording):
        return NotApplicable(reason)
    return ScenePage(subject, displays, pane, explanation)
