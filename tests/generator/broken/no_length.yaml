protocol: broken
encoding: binary
byte_order: big
frame: {header: {msg_type: {type: u8, role: id}}}
messages:
  Tick: {id: 1, fields: {a: {count: u8, type: u8}}}

#! 6:3: Tick varies in size, so frame.header needs a body_length or frame_length field
