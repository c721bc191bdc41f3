# Each kind of binary field and each time format, in fixed and in varying places.
protocol: every_binary
encoding: binary
byte_order: little
text: {charset: gbk, pad: nul}
frame:
  header:
    kind: {type: u8, role: id}
    size: {type: u16, role: body_length}
  trailer:
    check: {type: u8, role: checksum, algorithm: xor8}
types:
  Cents: {type: i64, scale: 2}
  Tiny: {type: i64, scale: 18}
enums:
  Phase: {type: u8, values: {1: open, 2: closed}}
blocks:
  Values:
    fields:
      code: char(1)
      two: char(2)
      nine: char(9)
      sixteen: char(16)
      long: char(40)
      version: {type: u8, const: 2}
      small: {type: i8, scale: 6}
      odd: {type: i24, scale: 1}
      wide: u48
      signed: {type: i64, scale: 4}
      unsigned: {type: u64, scale: 18}
      amount: {type: i64, depends: {by: code, cases: {Cents: [A, "9"], Tiny: [B, ""]}}}
      halted: {type: char(1), flag: {true: Y, false: N}}
      lost: {type: u8, flag: {true: 0, false: 1}}
      status: {type: i64, bits: {top: 63, phase: {bits: 0-1, type: Phase}, middle: {bits: 20-59}}}
      ratio: f32
      weight: f64
      key: bytes(3)
      spare: {type: bytes(2), reserved: true}
      pin: {type: char(6), secret: true}
  Level: {fields: {side: u8, px: Cents, token: {type: u32, secret: true}}}
  Book:
    fields:
      levels: {count: u8, type: Level}
    flat:
      bid: {group: levels, where: {side: 1}, depth: 2, columns: {px: px}}
      first: {group: levels, columns: {px: px}}
  Note: {fields: {text: {type: text, length: u8}, sizes: {count: 2, type: u16}}}
  Nothing: {fields: {}}
messages:
  Fixed:
    id: 1
    fields: {values: {include: Values}}
    keys: {security: nine}
  Moved:
    id: 2
    fields:
      blob: {type: bytes, length: u8}
      values: {include: Values}
      rows: {count: u8, fields: {values: {include: Values}, inner: {count: u8, type: Cents}}}
      late: {type: Cents, optional: true}
      later: {count: u8, type: Level, optional: true}
    keys: {security: wide}
  Chosen:
    id: 3
    fields:
      kind_of: u8
      detail: {switch: kind_of, cases: {Book: [1, 4], Note: [2], Nothing: [3]}}
  Times:
    id: 4
    fields:
      new_york: {type: i64, time: YYYYMMDDhhmmssSSS, zone: America/New_York}
      lord_howe: {type: u64, time: YYYYMMDDhhmmss, zone: Australia/Lord_Howe}
      day: {type: i64, time: YYYYMMDD}
      clock: {type: i32, time: hhmmss}
      centi: {type: u32, time: hhmmssSS}
      milli: {type: u64, time: hhmmssSSS}
      seconds: {type: i64, time: unix_s, zone: Asia/Shanghai}
      millis: {type: u64, time: unix_ms}
      micros: {type: i64, time: unix_us}
      nanos: {type: u64, time: unix_ns}
      day_seconds: {type: i24, time: midnight_s}
      day_millis: {type: u32, time: midnight_ms}
      day_micros: {type: i64, time: midnight_us}
      day_nanos: {type: u48, time: midnight_ns}
    keys: {time: new_york}
  Trailing:
    id: 5
    fields:
      pairs: {count: 2, type: Level}
      first: {type: u16, optional: true}
      second: {type: char(3), optional: true}
