def command() -> None:
    """Print the JSON Schema of the spec language, for editors."""
    from tapewire_gen.spec.schema import schema_text

    print(schema_text(), end="")
