protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
types:
  One: Two
  Two: One
messages:
  Tick:
    id: 1
    fields:
      a: One

#! 10:8: the type 'One' is defined by itself
