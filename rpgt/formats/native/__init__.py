"""rpgt's own diagram file, as YAML or JSON."""
