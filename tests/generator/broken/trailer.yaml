protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
  trailer:
    a: u8
    b: {type: u8, role: checksum}
messages: {Tick: {id: 1}}

#! 9:5: a trailer holds only a checksum and 'const' fields
#! 10:8: the key 'algorithm' is missing
