"""One file, or folder, a file format."""
