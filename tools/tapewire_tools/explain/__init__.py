"""Finding one frame in a file or in pasted text, and printing its bytes beside its fields."""
