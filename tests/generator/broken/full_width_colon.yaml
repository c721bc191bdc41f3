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
      price: i64
      size2： i64
      side: u8

#! 13:12: 'size2：' is not valid; YAML needs ASCII punctuation, not the full-width '：'
