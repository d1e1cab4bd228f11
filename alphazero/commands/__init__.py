"""The command line: one module a command, each of which imports its heavy parts late."""
