"""Element families: one file each, listed in `registry`."""
