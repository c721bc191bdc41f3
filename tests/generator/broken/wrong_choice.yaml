protocol: broken
encoding: binary
byte_order: bigg
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
messages: {Tick: {id: 1, fields: {a: u9}}}

#! 3:13: expected 'big' or 'little', found 'bigg'; did you mean 'big'?
#! 8:38: unknown type 'u9'
