# A flat view of each kind, on items of each shape.
protocol: depths
encoding: binary
byte_order: little
frame:
  header:
    kind: {type: u8, role: id}
    size: {type: u16, role: body_length}
messages:
  Book:
    id: 1
    fields:
      top_px: i32
      levels:
        count: u8
        item: Level
        fields:
          side: char(2)
          firm: {type: u8, flag: {true: 0, false: 1}}
          level: i8
          px: {type: i64, scale: 2}
          size: u64
          queue: {count: u8, type: u16}
      notes:
        count: u8
        item: Note
        fields:
          topic: u8
          weight: f32
          text: {type: text, length: u8}
          rank: u8
    flat:
      top: {group: levels, columns: {px: px, side: side}}
      bid: {group: levels, where: {side: B}, level: level, first_level: 0, depth: 2,
            null_if_zero: [px], columns: {px: px, size: size, side: side}}
      firm: {group: levels, where: {side: S, firm: 0}, depth: 2, columns: {px: px, firm: firm}}
      note: {group: notes, where: {topic: 1}, depth: 2, columns: {topic: topic, rank: rank}}
      heavy: {group: notes, null_if_zero: [weight], columns: {weight: weight}}
