"""Record batches as Parquet, Arrow or CSV files, each of which appears whole or not at all."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO, Literal, Protocol

import pyarrow as pa

from tapewire._core.errors import DecodeError
from tapewire._core.files import together

from .batcher import BATCH_BYTES, NamedBatch

Format = Literal["parquet", "arrow", "csv"]
Opener = Callable[[str], contextlib.AbstractContextManager[BinaryIO]]
_WRITTEN_AT_ONCE = 3  # batches, each of another file


class Writer(Protocol):
    def write_batch(self, batch: pa.RecordBatch) -> None: ...

    def close(self) -> None: ...


def batch_bytes(to: Format) -> int:
    """A batch is a Parquet row group, and readers want those large."""
    return 2 * BATCH_BYTES if to == "parquet" else BATCH_BYTES


@contextlib.contextmanager
def writing(sink: BinaryIO, schema: pa.Schema, to: Format) -> Iterator[Writer]:
    writer = _writer(sink, schema, to)
    try:
        yield writer
    except BaseException:
        with contextlib.suppress(Exception):  # the first failure is the one to tell of
            writer.close()
        raise
    writer.close()


def _writer(sink: BinaryIO, schema: pa.Schema, to: Format) -> Writer:
    writer: Writer
    if to == "csv":
        from .csv import CsvWriter

        writer = CsvWriter(sink, schema)
    elif to == "arrow":
        writer = pa.ipc.new_file(sink, schema)
    else:
        import pyarrow.parquet as pq

        leaves = dict(leaf for field in schema for leaf in _leaves(field.name, field.type))
        # Times and sequence numbers rise steadily; prices and codes repeat.
        rising = {path for path, kind in leaves.items() if _is_wide_integer(kind)}
        # A row group spans all securities, so the range of its prices or codes rules nothing out.
        ranged = [path for path, kind in leaves.items() if pa.types.is_primitive(kind)]
        writer = pq.ParquetWriter(
            sink,
            schema,
            compression="zstd",
            use_dictionary=sorted(leaves.keys() - rising),
            column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
            write_statistics=ranged,
            store_decimal_as_integer=True,
            write_batch_size=8192,
        )
    return writer


def _is_wide_integer(kind: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(kind) or kind in (pa.int64(), pa.uint64()))


def _leaves(path: str, kind: pa.DataType) -> Iterator[tuple[str, pa.DataType]]:
    if pa.types.is_list(kind):
        yield from _leaves(f"{path}.list.element", kind.value_type)
    elif pa.types.is_struct(kind):
        for field in kind:
            yield from _leaves(f"{path}.{field.name}", field.type)
    else:
        yield path, kind


@contextlib.contextmanager
def _threads() -> Iterator[Callable[[Writer, pa.RecordBatch], None]]:
    """Writes batches on other threads, in order for each writer. None is running afterwards.

    Encoding Parquet takes many times as long as reading, and pyarrow gives up the GIL for it.
    """
    running: dict[Writer, Future[None]] = {}

    def write(writer: Writer, batch: pa.RecordBatch) -> None:
        if writer in running:
            running.pop(writer).result()
        elif len(running) == _WRITTEN_AT_ONCE:
            running.pop(next(iter(running))).result()
        running[writer] = pool.submit(writer.write_batch, batch)

    with ThreadPoolExecutor(_WRITTEN_AT_ONCE, "tapewire-parquet") as pool:
        yield write
        for future in running.values():
            future.result()


def write_tables(
    batches: Iterable[NamedBatch], to: Format, open_table: Opener, rows: dict[str, int]
) -> None:
    """Write a file for each name, and count its `rows`.

    If `batches` ends in bad data, the files are finished with the rows before it. Any other
    failure leaves none.
    """
    failure = None
    writers: dict[str, Writer] = {}
    # Every file gets its footer and is flushed before the first is put in place.
    with together() as sinks, contextlib.ExitStack() as footers, _threads() as in_turn:
        source = iter(batches)
        while True:
            try:
                name, batch = next(source)
            except StopIteration:
                break
            except DecodeError as error:
                failure = error
                break
            if name not in writers:
                sink = sinks.enter_context(open_table(name))
                footers.callback(sink.flush)
                writers[name] = footers.enter_context(writing(sink, batch.schema, to))
            if to == "parquet":
                in_turn(writers[name], batch)
            else:
                writers[name].write_batch(batch)
            rows[name] = rows.get(name, 0) + batch.num_rows
    if failure:
        raise failure
