"""One interface for work that can be spread: in this process, over local processes, or over a Dask cluster."""
