"""NetCDF and HDF5 containers, and the CF conventions for their values."""
