protocol: broken
encoding: tagvalue
frame: {begin_string: FIX.4.4}
messages:
  Quote:
    id: S
    fields:
      a: {type: text}
      b: {tag: 35, type: text}
      c: {tag: 96, type: bytes}
      d: {tag: 44, type: f64}
      e: {tag: 268, fields: {x: {tag: 269, type: text, optional: true}}}

#! 8:10: the key 'tag' is missing
#! 9:7: the tag 35 is already that of MsgType
#! 10:10: data needs 'length', the tag that holds its length
#! 11:26: f64 is not a tag=value type; a number is digits(N) with a scale
#! 12:10: a group's first field starts each item, so it is a required plain value
