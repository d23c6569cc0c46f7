"""Users' classes and ours: find one by name, import it, and pack it for a worker."""
