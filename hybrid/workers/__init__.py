"""Work in other processes, here or on Dask, for subproblems and for studies. Start reading at `supervisor.py`."""
