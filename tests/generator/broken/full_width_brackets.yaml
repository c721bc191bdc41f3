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
      code: char（8）

#! 12:13: unknown type 'char（8）'; YAML needs ASCII punctuation, not the full-width '（'
