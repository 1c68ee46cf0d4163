"""Arguments in, messages out. Each command is a module with a `main(arguments)`."""
