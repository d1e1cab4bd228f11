"""What can be set, the layers that set it, and what this machine allows."""
