protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
blocks:
  One: {fields: {px: i64}}
messages:
  Tick:
    id: 1
    fields:
      kind: u8
      a: {switch: knid, cases: {One: [1]}}
      b: {switch: kind, cases: {One: [1, 1]}}
      c: u8

#! 15:19: unknown earlier field 'knid'; did you mean 'kind'?
#! 16:7: a switch must be the message's last field
#! 16:38: the code 1 is in two cases
