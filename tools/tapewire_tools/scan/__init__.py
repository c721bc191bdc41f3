"""From a file to good frames, for whatever consumes them.

    with Scan(file, protocol, ports=..., groups=..., on_error=..., charset=...) as scan:
        consumer = MyConsumer(scan.codec)       # the protocol is known, or detected, by now
        for result in scan.run(consumer):       # what each `take` returned
            ...
    scan.report                                 # what was skipped, missing or passed over

`file` may be several files, which are read as one capture. `scan.warn` says something that is no
loss, and `report.sound` is what a check should go by. `strays.why_stray` sorts a folder's files.

`scan.Scan` does everything but decode: file formats, logs, detection, unrelated flows, frames that
straddle blocks, resynchronising, wording and placing errors, `on_error`, warnings and counts.

A `consumer.Consumer` has one job: `take(run, start)` takes good frames from
`run.block.data[start : run.stop]` until it cares to stop, and says where that was.

- It stops before a frame that is bad or incomplete, and need not say why. It may also stop at any
  frame boundary, as when its buffers are full; it is then called again from there.
- If the first frame is good it must take it. Where its fast path will not, `codec.decode_many`
  falls back on the reference codec. To refuse a frame that the codec accepts, it raises DecodeError
  while that frame is the first, with an offset that counts from the frame.
- If `run.datagrams`, each piece of the block (`block.ends`) is a datagram, or as good as one:
  frames do not cross its end, they are measured with `datagram=True`, and the consumer goes on into
  the next piece by itself. Otherwise the bytes are one flow's stream, and pieces only carry times.
- A frame's capture time and flow are `block.times[i]` and `block.flows[i]` for the piece `i` that
  holds its last byte: `run.piece_at(end - 1)`. In C, walk `ends` alongside the frames. The arrays
  are native int64, and a time may be `NO_TIME`.

When `run` raises DecodeError, all frames before the fault have been taken: flush the consumer, then
re-raise. After a UsageError the detected version was wrong, so what the consumer holds is dropped.
`selection.Selection` says which messages are wanted. A consumer hands what it has taken to a
`sieve.Sieve`, which gives a verdict for each message and counts repeated ticks.
`messages.Messages` is the consumer that makes Python objects. `_cli/inputs.py` has the options,
the progress bar and the closing summary that commands share.
"""
