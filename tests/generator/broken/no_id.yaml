protocol: broken
encoding: binary
byte_order: big
messages:
  Tick: {id: 1, fields: {a: u8}}

#! 5:3: Tick has no field with 'role: id' at a fixed offset; put one in frame.header
