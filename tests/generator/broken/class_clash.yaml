protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
enums:
  TickLevel: {type: u8, values: {}}
messages:
  Tick: {id: 1, fields: {levels: {count: u8, fields: {px: i64}}}}

#! 11:34: the class name 'TickLevel' is already taken
