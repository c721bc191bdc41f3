"""Many captures as one dataset: `<Message>/date=<day>/<capture>-<fingerprint>-<part>.<format>`."""
