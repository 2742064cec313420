"""The menus and shortcuts, built from what the features declare and kept in step with the session."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from gazelabel.gui.interface import Action, Feature, Section, Submenu, Window
from gazelabel.gui.shell.actions import SessionActions
from gazelabel.gui.shell.feature_list import FEATURES
from gazelabel.gui.shell.window_actions import WindowActions
from gazelabel.gui.toolkit.sharing import hold_jobs_until_painted
from gazelabel.gui.toolkit.text import menu_text, tooltip_text

OWNERS: tuple[type[Feature], ...] = (WindowActions, SessionActions, *FEATURES)
FIRST_MENUS, LAST_MENU = ("File", "Edit", "View", "Go", "Label"), "Help"


def _gather() -> dict[str, list[Section]]:
    menus: dict[str, list[Section]] = {title: [] for title in FIRST_MENUS}
    for section in OWNER_OF:
        menus.setdefault(section.menu, []).append(section)
    menus[LAST_MENU] = menus.pop(LAST_MENU)
    return {title: sorted(sections, key=lambda each: each.place) for title, sections in menus.items()}


def actions_in(menu: str) -> list[Action]:
    return [entry for section in MENUS[menu] for entry in section.entries if isinstance(entry, Action)]


OWNER_OF = {section: owner for owner in OWNERS for section in owner.SECTIONS}
MENUS = _gather()
ACTIONS = {action.name: action for menu in MENUS for action in actions_in(menu)}


def keys_with(remapped: Mapping[str, str]) -> dict[str, list[str]]:
    """Every action's keys. A remapped action has just its new one, which no other action keeps."""
    taken = {QKeySequence(key).toString() for name, key in remapped.items() if name in ACTIONS}
    return {
        name: [remapped[name]] * bool(remapped[name])
        if name in remapped
        else [key for key in action.keys.split() if QKeySequence(key).toString() not in taken]
        for name, action in ACTIONS.items()
    }


class Menus(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window.widget)
        self.actions: dict[str, QAction] = {}
        self.diverted: Mapping[str, Callable[[], object]] = {}
        """What some actions do instead, while this recording is open."""
        self._window = window
        self._keys_set: dict[str, list[str]] = {}
        self._varying: list[QMenu] = []
        self._submenus: list[QMenu] = []
        taken: set[str] = set()
        for title, sections in MENUS.items():
            letter = next((index for index, each in enumerate(title.lower()) if each not in taken), 0)
            taken.add(title[letter].lower())
            self._fill(window.widget.menuBar().addMenu(f"{title[:letter]}&{title[letter:]}"), sections)

    @property
    def keys(self) -> dict[str, list[str]]:
        return keys_with(self._window.settings.table("keys"))

    def refresh(self) -> None:
        """Enable what the open recording allows, and let each feature adjust its actions."""
        session, keys = self._window.session, self.keys
        allowed = {
            "nothing": True,
            "recording": bool(session),
            "writing": bool(session and not session.active.editor.store.read_only),
            "unblinded": bool(session and not session.blind),
        }
        for name, action in self.actions.items():
            action.setVisible(not ACTIONS[name].hidden)
            action.setEnabled(allowed[ACTIONS[name].needs])
            if self._keys_set.get(name) != keys[name]:
                action.setShortcuts([QKeySequence(key) for key in keys[name]])
        self._keys_set = keys
        for feature in filter(None, map(self._window.feature, OWNERS)):
            feature.adjust(self.actions)
        for name, action in self.actions.items():
            action.setToolTip(tooltip_text(action.text() + (f" ({keys[name][0]})" if keys[name] else "")))
        for menu in self._submenus:
            menu.menuAction().setVisible(any(action.isVisible() for action in menu.actions()))
        self.name_undo_steps()

    def name_undo_steps(self) -> None:
        tiers = self._window.session.tiers if self._window.session else None
        last, following = (tiers.to_undo, tiers.to_redo) if tiers else (None, None)
        for name, steps in (
            ("undo", last.editor.history.done if last else []),
            ("redo", following.editor.history.undone if following else []),
        ):
            self.actions[name].setText(
                menu_text(f"{ACTIONS[name].title} {steps[-1].title if steps else ''}".strip())
            )

    def forget_recording(self) -> None:
        """Drop the entries that lead to a recording which is being closed."""
        self.diverted = {}
        for menu in self._varying:
            for action in menu.actions():
                menu.removeAction(action)
                if action.parent() is menu:
                    action.deleteLater()

    def _fill(self, menu: QMenu, sections: list[Section]) -> None:
        holders, group = {"": menu}, sections[0].place // 10
        for section in sections:
            if section.place // 10 != group:
                group = section.place // 10
                menu.addSeparator()
            for entry in section.entries:
                if isinstance(entry, Submenu):
                    submenu = menu.addMenu(entry.title)
                    submenu.aboutToShow.connect(partial(self._refill, submenu, OWNER_OF[section], entry))
                    self._varying.append(submenu)
                    continue
                if entry.name in self.actions:
                    raise ValueError(f"two actions are named '{entry.name}'")
                if entry.submenu not in holders:
                    holders[entry.submenu] = menu.addMenu(entry.submenu)
                    self._submenus.append(holders[entry.submenu])
                action = self.actions[entry.name] = holders[entry.submenu].addAction(entry.title)
                action.triggered.connect(partial(self._run, OWNER_OF[section], entry))
                self._window.widget.addAction(action)

    def _run(self, owner: type[Feature], action: Action) -> None:
        hold_jobs_until_painted()
        if instead := self.diverted.get(action.name):
            instead()
        elif feature := self._window.feature(owner):
            action.run(feature)

    def _refill(self, menu: QMenu, owner: type[Feature], entry: Submenu) -> None:
        menu.clear()
        if feature := self._window.feature(owner):
            entry.fill(feature, menu)
        if menu.isEmpty():
            menu.addAction("None").setEnabled(False)
