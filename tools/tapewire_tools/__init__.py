"""What works on files and terminals. A trading process needs none of it.

It is used through the command line and through `tapewire.read`, `tables` and `batches`. Nothing in
this package is public API under its own name.
"""
