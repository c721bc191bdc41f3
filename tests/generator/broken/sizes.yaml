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
      a: bytes
      b: char(0)
      c: {type: u8, length: u8}
      d: digits(4)

#! 12:10: bytes needs a size: write 'length: u16', char(N) or bytes(N)
#! 13:10: the N of char(N) must be from 1 to 67108864
#! 14:21: 'length' needs the type text or bytes
#! 15:10: digits(4) is not a binary type
