# Where a setting is null, the site's jobqueue.yaml applies.
cores: null  # for each job, which runs one worker on each core; else 1
memory: null  # for each job; else 2GB for each core
walltime: null  # such as "01:00:00"; else dask-jobqueue's 30 minutes
resources: {}  # what each job has beside its cores, such as {GPU: 1}
queue: null
account: null
host: null  # the address at which jobs reach this machine; null lets Dask choose
wait: 3600  # seconds to wait for a worker
options: {}  # further arguments of dask-jobqueue's cluster class
