"""A `Document` as a file or as terminal text, with one writer for each kind of file."""
