"""Small widgets and the theme. Nothing here imports a numerical library."""
