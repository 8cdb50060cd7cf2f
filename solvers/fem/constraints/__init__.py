"""Supports, links and equations: all rows of C u = 0, resolved in `system`."""
