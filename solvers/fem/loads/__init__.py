"""Loads that the modes feel: their forces, the static state, and the stiffness about it."""
