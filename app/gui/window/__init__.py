"""The main window. It opens on the gallery, which needs only Qt; the controller brings in everything else."""
