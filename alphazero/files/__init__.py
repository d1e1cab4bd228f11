"""Reading what users write, and writing what must never be half written."""
