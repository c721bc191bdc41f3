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
      price: {type: i64, scale: 2}
      price_decimal: i64

#! 13:7: Tick would have two attributes named 'price_decimal'
