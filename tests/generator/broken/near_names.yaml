protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
types:
  Price: {type: i64, scale: 4}
messages:
  Tick:
    id: 1
    fields:
      price: Prise
      size2: uint32
      code: char[8]
      qty: {type: i64, scael: 2}

#! 14:14: unknown type 'Prise'; did you mean 'Price'?
#! 15:14: unknown type 'uint32'; did you mean 'u32'?
#! 16:13: unknown type 'char[8]'; did you mean 'char(8)'?
#! 17:24: unknown key 'scael'; did you mean 'scale'?
