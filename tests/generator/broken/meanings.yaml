protocol: broken
encoding: binary
byte_order: big
frame:
  header:
    msg_type: {type: u16, role: id}
    size: {type: u16, role: body_length}
messages:
  Tick:
    id: 1
    fields:
      a: {type: char(4), scale: 2}
      b: {type: u32, time: YYYYMMDDhhmmss}
      c: {type: i64, time: unix_s, zone: Asia/Shanghia}
      d: {type: i64, scale: 2, time: unix_s}
      e: {type: u8, bits: {x: 8, y: 0-3, z: 3}}
      f: {type: u8, flag: {true: 2, false: 0}}

#! 12:26: 'scale' needs an integer type, not char(4)
#! 13:28: the type u32 is too small for YYYYMMDDhhmmss
#! 14:42: unknown time zone 'Asia/Shanghia'; did you mean 'Asia/Shanghai'?
#! 15:10: a value cannot be both a scale and a time
#! 16:31: expected a bit from 0 to 7 or a range such as 4-7, found '8'
#! 16:45: the bits of 'z' are already used
#! 17:27: an integer flag's codes are 0 and 1; use an enum
