"""The analyses as Python functions: arrays or pandas objects in, and results on the same calendar out."""
