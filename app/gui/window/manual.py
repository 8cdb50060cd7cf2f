"""The manual, shown offline from the same Markdown pages as make its site."""

import re
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from PySide6.QtCore import QEvent, Qt, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QFontDatabase, QImage, QKeySequence, QResizeEvent, QShortcut, QTextDocument
from PySide6.QtWidgets import QDialog, QLineEdit, QTextBrowser, QTreeWidget, QTreeWidgetItem, QWidget

from ..widgets.basics import across, card, down, tool_button

# A wheel puts docs beside app, as the checkout has it.
FOLDER = Path(__file__).parents[3] / "docs"
HOME = "index.md"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_LINK = Qt.ItemDataRole.UserRole
_MARGIN = 22
_RELAYOUT_MILLISECONDS = 150


def anchor(heading: str) -> str:
    """As MkDocs and GitHub make it."""
    return re.sub(r"[-\s]+", "-", re.sub(r"[^\w\s-]", "", heading.lower(), flags=re.ASCII).strip())


def _text(page: str) -> str:
    return (FOLDER / page).read_text(encoding="utf-8")


def contents() -> dict[str, dict[str, str]]:
    """Under each heading of the first page, the title of each page that its table or list leads to."""
    entry = r"(?m)^(?:\||-) \[([^\]]+)\]\(([\w-]+\.md)\)"
    parts = (part.partition("\n") for part in _text(HOME).split("\n## ")[1:])
    return {heading: {page: title for title, page in re.findall(entry, body)} for heading, _, body in parts}


def sections(page: str) -> dict[str, str]:
    """The words under each heading, without their markup."""
    found, heading, tokens = dict[str, str](), "", _MARKDOWN.parse(_text(page))
    for before, token in pairwise(tokens):
        words = "".join(child.content or " " * (child.type == "softbreak") for child in token.children or [token])
        heading = words if before.type == "heading_open" else heading
        found[heading] = f"{found.get(heading, '')} {words}"
    return found


def as_html(page: str) -> str:
    tokens = _MARKDOWN.parse(_text(page))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor(following.content))
        elif token.type == "table_open":
            token.attrs |= {"width": "99%", "cellpadding": 6}  # with its border, 100% would overflow
    html: str = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # Qt pads only the cells of a table, and would stretch a picture's line by the line height.
    html = html.replace("<pre>", '<table width="99%" cellpadding="9"><tr><td class="code"><pre>')
    return html.replace("\n</code></pre>", "</code></pre></td></tr></table>").replace("<p><img", '<p class="wide"><img')


class Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.document().setDocumentMargin(_MARGIN)
        self.anchorClicked.connect(self.go)
        self._relayout = QTimer(self, interval=_RELAYOUT_MILLISECONDS, singleShot=True)
        self._relayout.timeout.connect(self._refresh)
        self._restyle()

    def go(self, link: QUrl) -> None:
        if link.scheme() == "https":
            QDesktopServices.openUrl(link)
        else:
            target = QUrl(link.path() or self.source().path())
            target.setFragment(link.fragment() or None)  # type: ignore[arg-type]
            self.setSource(target, QTextDocument.ResourceType.HtmlResource)

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        path = QUrl(name).path()
        if path.endswith(".md"):
            return as_html(path)
        # Qt would neither fit a picture to the page nor shrink it smoothly.
        picture, ratio = QImage(str(FOLDER / path)), self.devicePixelRatioF()
        room = self.viewport().width() - 2 * _MARGIN
        width = min(picture.width(), room // 4 if "thumbnails" in path else room)
        fitted = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
        fitted.setDevicePixelRatio(ratio)
        return fitted

    def _restyle(self) -> None:
        colours, fixed = self.palette(), QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        ground, border = colours.alternateBase().color().name(), colours.mid().color().name()
        self.document().setDefaultStyleSheet(
            f"""
            h2, h3 {{ margin-top: 22px; }}
            p, li {{ line-height: 125%; }}
            p.wide {{ line-height: 100%; }}
            li {{ margin-bottom: 4px; }}
            a {{ color: {colours.link().color().name()}; text-decoration: none; }}
            code, pre {{ font-family: "{fixed}"; white-space: pre-wrap; }}
            table {{ border-collapse: collapse; margin: 6px 0; }}
            th, td {{ border: 1px solid {border}; text-align: left; }}
            code, th, td.code {{ background-color: {ground}; }}
            """
        )

    def _refresh(self) -> None:
        """For a new width or theme, keeping the place."""
        bar = self.verticalScrollBar()
        share = bar.value() / max(bar.maximum(), 1)
        self._restyle()
        self.reload()
        bar.setValue(round(share * bar.maximum()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if not self.source().isEmpty() and event.size().width() != event.oldSize().width():
            self._relayout.start()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and not self.source().isEmpty():
            self._relayout.start()


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Modescope manual")
        self.page, self.tree = Page(), QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.setIndentation(12)
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.back = tool_button("mdi6.arrow-left", "Back", self.page.backward)
        self.back.setEnabled(False)
        home = tool_button("mdi6.home-outline", "First page", lambda: self.page.go(QUrl(HOME)))
        side = card(self.tree)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("n" * 32))
        self.setLayout(
            body := across(down(across(self.back, home, self.search, spacing=2), side), card(self.page), margin=8)
        )
        body.setStretch(1, 1)
        self._index = {page: sections(page) for pages in contents().values() for page in pages}
        self.search.textChanged.connect(self._list)
        self.tree.currentItemChanged.connect(self._open)
        self.tree.itemClicked.connect(self._open)
        self.page.backwardAvailable.connect(self.back.setEnabled)
        self.page.sourceChanged.connect(self._mark_page)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        self.resize(self.screen().availableSize().boundedTo(parent.size()) * 0.92)
        self._list()
        self.show()  # first, as pictures are fitted to the page's width
        self.page.go(QUrl(HOME))
        self.search.setFocus()

    def _list(self) -> None:
        """The contents, or the sections that hold every word sought."""
        groups, words = contents(), self.search.text().casefold().split()
        if words:
            groups = {
                title: {
                    f"{page}#{anchor(heading)}": heading
                    for heading, text in self._index[page].items()
                    if all(word in text.casefold() for word in words)
                }
                for pages in groups.values()
                for page, title in pages.items()
            }
        self.tree.clear()
        bold = self.tree.font()
        bold.setBold(True)
        for name, links in ({name: links for name, links in groups.items() if links} or {"Nothing found": {}}).items():
            group = QTreeWidgetItem(self.tree, [name])
            group.setFont(0, bold)
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for link, title in links.items():
                QTreeWidgetItem(group, [title]).setData(0, _LINK, link)
        self.tree.expandAll()

    def _open(self, item: QTreeWidgetItem | None) -> None:
        if item is None or not (link := item.data(0, _LINK)):
            return
        self.page.go(QUrl(link))
        if words := self.search.text().split():
            self.page.setTextCursor(self.page.cursorForPosition(self.page.rect().topLeft()))
            if not self.page.find(" ".join(words)):
                self.page.find(words[0])

    def _mark_page(self, source: QUrl) -> None:
        if not self.search.text():
            for item in self.tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive):
                item.setSelected(item.data(0, _LINK) == source.path())
