protocol: broken
encoding: tagvalue
frame: {begin_string: FIX.4.4}
messages: {Ping: {id: 0}}
templates:
  Tick:
    id: 1
    fields:
      a: {type: text, operator: increment}
      b: {type: u32, operator: tail}
      c: {type: u32, operator: constant}
      d: {type: u32, initial: 1}
      e: {type: u32, operator: copy, key: k}
      f: {type: i64, operator: copy, key: k}

#! 9:33: 'increment' is for integers
#! 10:32: 'tail' is for text and bytes
#! 11:32: this 'constant' operator needs 'initial'
#! 12:22: 'initial' needs an operator
#! 14:32: the dictionary key 'k' is also used with another type
