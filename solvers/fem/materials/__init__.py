"""Material laws, laminates and beam profiles."""
