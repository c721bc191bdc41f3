protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
enums:
  Side:
    type: char(1)
    values: {10: buy, 2: sell, 3: SELL}
  Kind: {type: u8, values: {1: a, 01: b, 256: c}}
messages:
  Tick:
    id: 1
    fields:
      side: Side

#! 11:14: '10' does not fit the type char(1)
#! 11:35: two codes are named 'SELL'
#! 12:35: the code 1 is listed twice
#! 12:42: 256 does not fit the type u8
