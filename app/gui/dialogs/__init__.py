"""The Tools menu and its windows."""

from .menu import tool_actions

__all__ = ["tool_actions"]
