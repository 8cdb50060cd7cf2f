"""What each 2D plot shows, as plain data. The window draws it with pyqtgraph, and the report with matplotlib."""
