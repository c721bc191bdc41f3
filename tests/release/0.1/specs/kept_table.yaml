protocol: kept_table
encoding: table
byte_order: little
frame:
  header:
    length: {type: u32, role: frame_length}
    function: {type: u32, role: id}
    serial: {type: u32, default: 0}
    reply_to: {type: u32, default: 0}
calls:
  serial: serial
  reply_to: reply_to
  result: {retcode: i32, comment: char(128)}
functions:
  QueryPositions:
    id: 14
    kind: query
    request: {account: i32}
    reply:
      total: decimal
      rows: {item: Position, fields: {symbol: char(20), price: decimal}}
