"""What the deck readers share: numbered lines, a neutral draft, and its translation into a mesh and tables."""
