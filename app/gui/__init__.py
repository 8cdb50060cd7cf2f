"""The window: everything that needs widgets."""
