"""The generator: load -> check -> resolved model -> emit.

It is used through the command line. Nothing in this package is public API.
"""
