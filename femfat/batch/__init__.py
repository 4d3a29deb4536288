"""Many tasks, in processes on this machine or on a dask cluster."""
