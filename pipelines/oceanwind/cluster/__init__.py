"""Dask workers: starting or joining them, and handing them tasks."""
