"""The numbers of tag=value frames, which count within a category whatever their type."""

import pyarrow as pa
import pyarrow.compute as pc

from tapewire._core.model import Protocol, Record


class FrameNumbers:
    def __init__(self, model: Protocol) -> None:
        self._fields = {
            record.name: (category, number)
            for record in model.messages
            if (category := record.key("category")) and (number := record.key("frame_sequence"))
        }
        tags = {(category.tag, number.tag) for category, number in self._fields.values()}
        self._usual_tags = tags.pop() if len(tags) == 1 else None
        self.category_of: dict[str, int] = {}  # by the name of a template, as last seen

    def __bool__(self) -> bool:
        return bool(self._fields)

    def read(self, record: Record | None, batch: pa.RecordBatch) -> list[pa.Array] | None:
        """The category and number of each frame. The number is null where it has none."""
        if record and record.name in self._fields:
            columns = [batch[field.name] for field in self._fields[record.name]]
            if (category := columns[0][-1].as_py()) is not None:
                carried = (one.name for field in record.fields for one in field.templates)
                self.category_of.update(dict.fromkeys(carried, category))
        elif not record and self._usual_tags:
            # A type that the spec lacks may share a category, and must not look like a gap in it.
            columns = [_value_of(tag, batch["data"]) for tag in self._usual_tags]
        else:
            return None
        categories, numbers = (column.cast(pa.int64(), safe=False) for column in columns)
        return [categories, pc.if_else(pc.greater(numbers, 0), numbers, None)]


def _value_of(tag: int | None, frames: pa.Array) -> pa.Array:
    found = pc.extract_regex(frames, rf"\x01{tag}=(?P<value>-?[0-9]{{1,18}})\x01")
    return pc.struct_field(found, "value").cast(pa.string())
