"""From a config to jobs, and running them."""
