# A Dask scheduler that is already running.
name: remote
address: null  # tcp://host:port or tls://host:port
wait: 20  # seconds to wait for the scheduler, and for a worker
# TLS files. Where they are null, Dask's own configuration applies.
tls_ca_file: null
tls_cert: null
tls_key: null
