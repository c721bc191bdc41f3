protocol: kept_step
encoding: tagvalue
uses: szse_binary
frame:
  begin_string: FIXT.1.1
  header:
    sending_time: {tag: 52, type: char(21), time: utc_timestamp}
messages:
  Quote:
    id: S
    fields:
      levels: {tag: 268, fields: {px: {tag: 270, type: digits(13), scale: 4}}}
  Ticks:
    id: UA9
    fields:
      messages: {tag: 96, length: 95, templates: [Tick]}
templates:
  Tick:
    id: 9
    fields:
      appl_seq_num: {tag: 1181, operator: increment}
      side: {tag: 54, operator: copy}
      rate: {type: decimal, operator: delta}
      sizes: {count: u32, type: u32, optional: true}
