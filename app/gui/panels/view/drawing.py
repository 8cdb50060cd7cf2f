"""OpenGL for a Qt object: started when first needed, and freed with its owner."""

from typing import TYPE_CHECKING

from PIL import Image
from PySide6.QtCore import QObject

from ....scene.scene import Shot

if TYPE_CHECKING:
    from ....scene.stage import Stage


class Drawing:
    def __init__(self, owner: QObject) -> None:
        self._stage: Stage | None = None
        owner.destroyed.connect(lambda: self._close())

    @property
    def stage(self) -> "Stage":
        if self._stage is None:
            from ....scene.stage import Stage

            self._stage = Stage()
        return self._stage

    def draw(self, shot: Shot) -> Image.Image:
        return self.stage.draw(shot)

    def _close(self) -> None:
        if self._stage is not None:
            self._stage.close()
            self._stage = None
