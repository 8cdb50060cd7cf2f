"""Forced response: to a harmonic load, a random base motion or a shock."""
