# Dask processes on this machine, started and stopped by the run.
name: local
dashboard_port: 0  # on 127.0.0.1; 0 takes a free port
