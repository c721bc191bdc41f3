"""Order books from ticks.

    messages ─► feeds.py ─► ticks ─► core ─┬─► books.py    live books
    a file ──► columns.py ─┘               ├─► rows.py     Arrow batches
                                           └─► verify.py   against snapshots.py

An adapter in feeds.py says where a feed keeps each part of a tick. The core, in
runtime/native/book, holds all the rules, and the `twin` modules are the same in Python.
"""
