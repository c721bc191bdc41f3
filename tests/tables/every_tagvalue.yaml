# Each kind of tag=value and FAST field.
protocol: every_tagvalue
encoding: tagvalue
frame:
  begin_string: FIXT.1.1
  header:
    sending_time: {tag: 52, type: char(30), time: utc_timestamp}
    message_encoding: {tag: 347, type: char(16), optional: true, role: charset}
types:
  Cents: {type: i64, scale: 2}
  Mills: {type: i64, scale: 3}
fast: {template_id: on_change}
templates:
  Tick:
    id: 1
    fields:
      number: {tag: 1, type: u64, operator: increment}
      symbol: {tag: 2, type: text, operator: copy}
      memo: {tag: 3, type: text, unicode: true, optional: true, operator: delta}
      tail: {tag: 4, type: bytes, optional: true, operator: tail}
      price: {tag: 5, type: decimal, optional: true, operator: delta}
      parted: {tag: 6, type: decimal, exponent: {operator: default, initial: -2}, mantissa: {operator: delta}}
      amount: {tag: 7, type: i64, optional: true, depends: {by: symbol, cases: {Cents: [A], Mills: [""]}}}
      fixed: {tag: 8001, type: i32, operator: constant, initial: -7}
      pin: {tag: 8002, type: text, secret: true}
      levels:
        tag: 268
        optional: true
        fields:
          px: {tag: 270, type: Cents, operator: delta}
          orders: {tag: 73, count: u32, type: Mills, optional: true, optional_items: true}
    keys: {security: symbol}
  Beat:
    id: 2
    fields:
      done: {tag: 11, type: text, optional: true, flag: {true: Y, false: N}}
messages:
  Quote:
    id: S
    fields:
      symbol: {tag: 55, type: char(8)}
      amount: {tag: 45, type: i64, optional: true, depends: {by: symbol, cases: {Cents: [A], Mills: [""]}}}
      price: {tag: 44, type: digits(18), scale: 4}
      total: {tag: 46, type: u64}
      open: {tag: 47, type: char(1), optional: true, flag: {true: Y, false: N}}
      password: {tag: 554, type: text, secret: true}
      levels:
        tag: 268
        optional: true
        fields:
          side: {tag: 269, type: char(2)}
          size: {tag: 271, type: digits(9), optional: true}
          parties: {tag: 453, optional: true, fields: {party: {tag: 448, type: text}}}
      blob: {tag: 213, length: 212, type: bytes, optional: true}
    keys: {security: symbol, time: sending_time}
  Ticks:
    id: UA9
    fields:
      messages: {tag: 96, length: 95, templates: [Tick, Beat]}
      after: {tag: 97, type: u8, optional: true}
