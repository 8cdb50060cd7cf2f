"""The added mass of a still, unbounded, incompressible fluid, by boundary elements."""
