protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
messages:
  Tick: {id: 1}
  Tock: {id: 0x1}
  Wide: {id: 70000}

#! 10:14: Tick already has the id 1
#! 11:14: 70000 does not fit the type u16
