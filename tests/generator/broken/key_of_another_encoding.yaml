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
      a: {type: u8, tag: 44}

#! 12:21: 'tag' does not apply to a field of a binary spec
