"""The shapes that a new model can start from, by the names the window gives them."""

SHAPES = {
    "rectangle": "Rectangle",
    "disc": "Disc",
    "annulus": "Ring",
    "polygon": "Polygon",
    "cylinder-panel": "Curved panel",
    "cylinder": "Cylinder",
    "box": "Solid block",
}
