# Workers as SLURM jobs, through dask-jobqueue.
defaults: [jobqueue/common@_here_, _self_]
name: slurm
