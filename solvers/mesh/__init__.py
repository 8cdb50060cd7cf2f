"""The mesh type, its cell types, their topology and their subdivision."""
