"""Users' code: loading it, telling when it changed, and carrying it to workers."""
