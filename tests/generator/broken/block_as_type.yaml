protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
blocks:
  Level: {fields: {px: i64}}
messages:
  Tick:
    id: 1
    fields:
      a: Level

#! 14:10: 'Level' is a block: write 'name: {include: Level}', or give it a 'count'
