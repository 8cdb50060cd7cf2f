"""Methods for the split form T(s) x = 0, one file a method."""
