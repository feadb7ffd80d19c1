"""config.yaml and basin.yaml as validated, typed objects."""
