"""The 3D view, and exporting what it shows."""

from .export_menu import export_actions
from .panel import ViewPanel
from .shapes_view import ShapesView
from .state import ViewState

__all__ = ["ShapesView", "ViewPanel", "ViewState", "export_actions"]
