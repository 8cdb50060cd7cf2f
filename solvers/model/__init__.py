"""What the user describes: schema, units, materials and selectors."""
