"""Nastran input files."""
