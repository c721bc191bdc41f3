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
      a: {type: u8, optional: true}
      b: u8

#! 13:7: 'b' follows the optional 'a': make it so too
