protocol: json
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
      Price: i64
      class: u8
      extra: u8
      "a; import os": u8

#! 1:11: 'json' cannot be a protocol name: Python or tapewire uses it
#! 12:7: 'Price' cannot be a field name: use up to 64 lower case letters, digits and _, starting with a letter
#! 13:7: 'class' cannot be a field name: Python or tapewire uses it
#! 14:7: 'extra' cannot be a field name: Python or tapewire uses it
#! 15:7: 'a; import os' cannot be a field name: use up to 64 lower case letters, digits and _, starting with a letter
