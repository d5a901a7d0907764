"""The derivation as data, in the order of a paper. `contents` lists its sections, and `assembly` joins them."""
