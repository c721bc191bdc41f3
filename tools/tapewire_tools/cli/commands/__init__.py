"""One module per command. Import heavy code inside `command`, so that `--help` stays prompt."""
