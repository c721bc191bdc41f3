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
      price: {type: i64

#! 15:1: this is not valid YAML: did not find expected ',' or '}' (for what starts on line 12)
