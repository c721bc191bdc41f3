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
      price: {type: i64, doc: {en: The price, in yuan}}

#! 12:47: unknown key 'in yuan'; inside { }, put text that holds a comma in quotes
