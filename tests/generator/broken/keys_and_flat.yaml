protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
messages:
  Tick:
    id: 1
    fields:
      symbol: char(8)
      levels: {count: u8, fields: {px: i64}}
    keys: {sequence: symbol, security: simbol}
    flat: {bid: {group: levels, columns: {px: pz}}}

#! 14:22: the sequence field must be an integer
#! 14:40: unknown field 'simbol'; did you mean 'symbol'?
#! 15:47: unknown field 'pz'
