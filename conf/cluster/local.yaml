# A Dask cluster on this machine, with a process for each worker, started and stopped by the run.
name: local
dashboard_port: 0  # on 127.0.0.1; 0 takes a free port
resources: {}  # what this machine has, such as {GPU: 2}; by default, enough for one call at a time
