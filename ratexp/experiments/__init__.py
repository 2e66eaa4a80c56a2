"""From a YAML config to tables of results."""
