"""rpgt's own diagram file, as YAML or JSON.

`yaml_tree` and `json_file` parse a text into a `Tree`. `yaml_file` gives that tree's keys their meaning, for both.
"""
