protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
blocks:
  Node:
    fields: {next: {count: u8, type: Node}}
messages:
  Tick:
    id: 1
    fields:
      a: {include: Node}

#! 10:38: the block 'Node' holds itself
