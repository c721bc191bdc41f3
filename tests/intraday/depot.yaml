# A table protocol that is unlike intraday wherever the language lets it be.
protocol: depot
encoding: table
byte_order: big
frame:
  header:
    magic: {type: char(2), const: DP}
    size: {type: u16, role: body_length}
    spare: {type: bytes(2), reserved: true}
    operation: {type: u8, role: id}
    ticket: {type: u8, default: 0}
    answers: {type: u8, default: 0}
  trailer:
    crc: {type: u32, role: checksum, algorithm: crc32}
calls:
  serial: ticket
  reply_to: answers
  result: {rc: i16, why: text}
blocks:
  Parcel:
    fields:
      grade: char(1)
      label: bytes
      fragile: {type: u8, flag: {true: 1, false: 0}}
      packed: {type: u32, time: YYYYMMDD}
functions:
  Ping: {id: 1, kind: query}
  Store:
    id: 2
    kind: command
    request:
      parcel: {include: Parcel}
      weight: {type: decimal, optional: true}
    reply:
      shelf: digits(12)
      parcels: {type: Parcel}
