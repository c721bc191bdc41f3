protocol: kept_binary
encoding: binary
byte_order: big
text: {charset: gbk}
frame:
  header:
    kind: {type: char(1), role: id}
    size: {type: u16, role: body_length}
  trailer:
    checksum: {type: u8, role: checksum, algorithm: sum8}
constants: {DEPTH: 2}
types:
  Price: {type: i64, scale: 4, markers: {no_limit: -1}}
enums:
  Side: {type: char(1), values: {B: buy, S: sell}}
blocks:
  Level: {fields: {price: Price, sizes: {count: u8, type: u24}}}
  Note: {fields: {text: {length: u8, type: text}}}
messages:
  Book:
    id: B
    keys: {security: symbol}
    flat: {bid: {group: levels, depth: 2, columns: {px: price}}}
    fields:
      version: {type: u8, const: 1}
      sent_at: {type: i64, time: YYYYMMDDhhmmssSSS, zone: Asia/Shanghai}
      symbol: char(8)
      status: {type: u8, bits: {halted: 3}}
      open: {type: u8, flag: {true: 1, false: 0}}
      spare: {type: bytes(2), reserved: true}
      levels: {count: DEPTH, type: Level}
      weight: {type: f64, optional: true}
  Order:
    id: O
    fields:
      side: Side
      detail: {switch: side, cases: {Level: [B], Note: [S]}}
