"""An output folder: its catalog, leases, Zarr maps and other results."""
