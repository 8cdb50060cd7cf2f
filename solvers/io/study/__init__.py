"""Studies on disk: `.modes` files, in HDF5."""
