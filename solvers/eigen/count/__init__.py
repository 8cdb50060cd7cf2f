"""Counting the eigenvalues of a region without finding them: by inertia, or by the argument principle."""
