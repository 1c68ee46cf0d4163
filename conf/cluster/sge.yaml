# Workers as SGE jobs, through dask-jobqueue.
defaults: [jobqueue/common@_here_, _self_]
name: sge
