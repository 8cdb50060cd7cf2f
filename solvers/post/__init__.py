"""What is derived from solved modes: participation, correlation and pairing."""
