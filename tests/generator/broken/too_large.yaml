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
      a: bytes(70000)

#! 9:3: Tick takes 70004 bytes, which 'size' cannot say
