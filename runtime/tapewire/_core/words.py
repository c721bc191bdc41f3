"""Numbers and outside text, made ready for a person to read."""


def counted(count: int, phrase: str) -> str:
    """`phrase` is in the plural, with its noun as the first word that ends in s."""
    words = phrase.split(" ")
    if count == 1:
        noun = next(index for index, word in enumerate(words) if word.endswith("s"))
        words[noun] = words[noun][:-1]
    return " ".join([f"{count:,}", *words])


def printable(text: str) -> str:
    """Escape control and direction characters, and bytes that were invalid in their charset."""
    return text if text.isprintable() else "".join(map(_escaped, text))


def _escaped(character: str) -> str:
    if 0xDC80 <= ord(character) <= 0xDCFF:
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character if character.isprintable() else ascii(character)[1:-1]
