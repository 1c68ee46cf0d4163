# No cluster: everything runs in this process, where a debugger can stop it.
name: inline
