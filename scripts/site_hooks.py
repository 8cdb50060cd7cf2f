"""For MkDocs: the navigation that docs/index.md lists, and the gallery's pictures, which lie outside docs."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from modescope.app.gui.window.manual import HOME, contents

RESOURCES = Path(__file__).parents[1] / "resources"


def on_config(config: MkDocsConfig) -> None:
    parts = [{part: [{title: page} for page, title in pages.items()]} for part, pages in contents().items()]
    config.nav = [{"Home": HOME}, *parts]


def on_files(files: Files, config: MkDocsConfig) -> None:
    for path in sorted(RESOURCES.glob("thumbnails/*.png")):
        files.append(File.generated(config, f"thumbnails/{path.name}", abs_src_path=str(path)))


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace("](../resources/thumbnails/", "](thumbnails/")
