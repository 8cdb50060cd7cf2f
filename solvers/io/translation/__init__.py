"""What the deck readers share: numbered lines, solver-neutral data, and its translation into a mesh and tables."""
