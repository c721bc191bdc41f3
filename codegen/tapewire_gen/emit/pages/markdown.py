"""Writing Markdown. A spec's text enters only through `text`, `code` and `described`."""

import re
from collections.abc import Iterable, Sequence

from tapewire._core.model import Doc, Protocol

from ..target import banner

# Markup anywhere, an underscore that is not inside a word, and what would open a list or a block.
_MARKUP = re.compile(r"[&<>*`\[\]{}|\\#~$]|(?<![^\W_])_|_(?![^\W_])|^[-+=!?:]")


def _printable(value: str) -> str:
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in value)


def _entities(value: str) -> str:
    """Every Markdown reader takes an entity as text; they differ over backslashes."""
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", _printable(value))


def text(value: str) -> str:
    return re.sub(r"^(\d+)([.)]) ", r"\1\\\2 ", _entities(" ".join(value.split())))


def code(value: object) -> str:
    shown = str(value)
    if re.fullmatch(r'[\w.:+=()\[\], "-]+', shown) and shown == shown.strip():
        return f"`{shown}`"
    return f"<code>{re.sub('^ | $|^$', '&nbsp;', _entities(shown))}</code>"


def described(doc: Doc, *notes: str) -> str:
    """Both languages, and then notes that are Markdown already, each on its own line."""
    chinese = f'<span lang="zh">{text(doc.zh)}</span>' if doc.zh.strip() else ""
    # The space keeps the lines apart in the search index, which drops tags.
    return " <br>".join(filter(None, [text(doc.en), chinese, *notes]))


def table(kind: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Cells are not padded, so that one changed cell is one changed line. `kind` is a CSS class."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    if not lines:
        return ""
    head = [f"| {' | '.join(heads)} |", "|---" * len(heads) + "|"]
    return "\n".join([f'<div class="tw-{kind}" markdown>', "", *head, *lines, "", "</div>"])


def bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)


def fenced(language: str, content: str) -> str:
    return f"```{language}\n{content}\n```"


def section(title: str, *blocks: str, level: int = 2) -> str:
    """Nothing, if there is nothing under the title."""
    body = "\n\n".join(filter(None, blocks))
    return body and f"{'#' * level} {title}\n\n{body}"


def page(protocol: Protocol, title: str, *blocks: str, wide: bool = False) -> str:
    """A `wide` page gives the room of its table of contents to its tables."""
    # A spec that extends another repeats most of it, so a search shows the other first.
    rank = ["search: {boost: 0.5}"] * bool(protocol.extends)
    hidden = ["hide: [toc]"] * wide
    head = "\n".join(["---", f"origin: {banner(protocol)}", *rank, *hidden, "---"])
    return "\n\n".join(filter(None, [head, f"# {title}", *blocks])) + "\n"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
