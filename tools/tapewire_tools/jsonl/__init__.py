"""Messages as JSON objects, and back.

By default decimals are exact strings, times are ISO 8601 and codes are names; a value with no such
form (an unknown code, a time that is no date) stands as it is on the wire. With `raw`, all do.
"""
