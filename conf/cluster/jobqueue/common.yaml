cores: 1  # for each job, which runs one worker on each core
memory: 2GB  # for each job
walltime: "01:00:00"
queue: null
account: null
host: null  # the address at which jobs reach this machine; null lets Dask choose
wait: 3600  # seconds to wait for a worker
options: {}  # further arguments of dask-jobqueue's cluster class
