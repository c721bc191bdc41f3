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
      a: {type: i64, scale: two}
      b: {type: u8, optional: perhaps}
      c: Missing
      d: [u8]

#! 12:29: expected a whole number, found 'two'
#! 13:31: expected true or false, found 'perhaps'
#! 14:10: unknown type 'Missing'
#! 15:10: expected a mapping, found a list
