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
      a: {fields: {px: i64}}
      b: {count: i8, type: u8}
      c: {count: 0, type: u8}
      d: {count: u8, fields: {}}
      e: {count: DEPTH, type: u8}

#! 12:10: the key 'count' is missing
#! 13:18: expected an unsigned integer type, found 'i8'
#! 14:18: a count must be from 1 to 1000000
#! 15:10: a group's items need at least one field
#! 16:18: unknown constant 'DEPTH'
