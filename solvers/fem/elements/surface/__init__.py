"""What the families of surface cells share."""
