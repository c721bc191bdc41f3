"""A file's counts, rates, gaps and duplicates, from the fields that its spec lists as `keys`."""
