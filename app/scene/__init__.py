"""What the 3D view and the exports draw. A scene is built on any thread, and given actors on the GUI thread."""
