"""Run any job over many records: in this process, on all cores or on a Dask cluster."""
