"""The main window. It opens on the gallery, which needs only Qt; all that needs numpy is reached through `desk`."""
