protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
messages:
	Tick: {id: 1}

#! 9:1: indent with spaces, not tabs
