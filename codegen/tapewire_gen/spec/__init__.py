"""The first stage: from the text of a spec to a tree whose keys and values have the right form."""
