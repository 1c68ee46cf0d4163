"""Running a plan: the work that is left, clusters, and the sandbox on each worker."""
