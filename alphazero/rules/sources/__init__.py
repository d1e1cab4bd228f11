"""Where rules come from: a file, a module, a class or an object, and their way to a worker."""
