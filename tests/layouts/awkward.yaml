# Every binary feature that the shipped specs lack, and text that would be code if it were not quoted.
protocol: awkward
title: "Awk\"ward ]] */ {{ 7 * 7 }} \\"
version: "*/ #error ??/"
encoding: binary
byte_order: big
text: {charset: gbk, pad: space}
frame:
  header:
    magic: {type: u16, const: 48879}
    kind: {type: char(2), role: id}
    size: {type: u24, role: frame_length, plus: 1}
  trailer:
    crc: {type: u32, role: checksum, algorithm: crc32, covers: body}
    stop: {type: char(1), const: "\""}
constants:
  LOWEST: {value: -9223372036854775808, doc: "*/ #error in a constant /*"}
  HIGHEST: 18446744073709551615
enums:
  Quote:
    type: char(4)
    doc: "\"\"\" ]] os.exit(3) --[[ ??/"
    values: {'"\': {name: quoted, doc: "\\"}, "??/": trigraph, 深圳: city}
  Mark: {type: char(1), values: {"'": apostrophe, "\\": backslash}}
  Huge: {type: u64, values: {18446744073709551615: most, 1: one}}
blocks:
  Pair:
    c_name: Pair
    fields: {low: i24, high: u48}
  Choice:
    c_name: Choice
    fields: {pair: {include: Pair}, code: Quote}
  Listed:
    c_name: Listed
    fields: {before: u8, values: {count: u8, type: i48}}
  Nothing: {fields: {}}
  Named: {fields: {name: {type: text, length: u8}, mark: Mark}}
messages:
  Plain:
    id: P
    doc: "\"), os.exit(3), (\"\n#error */ \\"
    fields:
      register: {type: i8, doc: "\" .. os.exit(3) .. \"\n*/ #error \\"}
      unix: {type: i64, time: unix_ns}
      day: {type: u32, time: YYYYMMDD}
      clock: {type: u48, time: midnight_ns}
      from_address: {type: u64, scale: 18, markers: {missing: HIGHEST}}
      huge: Huge
      flags: {type: i64, bits: {top: 63, middle: {bits: 20-59}}}
      ratio: f32
      weight: f64
      raw: bytes(3)
      letters: {count: 2, type: char(1)}
      words: {count: 2, type: char(3)}
      odd: {count: 3, type: i24}
      even: {count: 2, type: u16}
      keys: {count: 2, type: bytes(2)}
      pairs: {count: 2, type: Pair}
      password: {type: char(4), secret: true}
  Varied:
    id: V2
    fields:
      names: {count: 2, type: Named}
      listed: {include: Listed}
      notes: {count: u24, type: bytes, length: u16}
      after: u32
      choice: {include: Choice}
      last: {type: i24, optional: true}
      more: {count: u8, type: char(2), optional: true}
  Chosen:
    id: 深
    fields:
      blob: {type: bytes, length: u8}
      choice: {include: Choice}
      detail: {switch: code, cases: {Named: [深圳], Nothing: ["??/"], Listed: [A]}}
