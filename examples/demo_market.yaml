# A small feed of orders and trades. demo.py turns it into a codec.
protocol: demo_market
title: Demo market
version: 1.0
encoding: binary
byte_order: little
text: {charset: utf-8, pad: space}

frame:
  header:
    msg_type: {type: u8, role: id}
    body_length: {type: u16, role: body_length}
  trailer:
    checksum: {type: u8, role: checksum, algorithm: sum8}

types:
  Price: {type: i64, scale: 4}
  Timestamp: {type: i64, time: YYYYMMDDhhmmssSSS, zone: Asia/Shanghai}

enums:
  Side:
    type: char(1)
    values: {B: buy, S: sell}

messages:
  Order:
    id: 1
    doc: A limit order enters the book
    fields:
      time: Timestamp
      symbol: char(6)
      side: Side
      price: Price
      shares: u32
  Trade:
    id: 2
    doc: Two orders meet
    fields:
      time: Timestamp
      symbol: char(6)
      price: Price
      shares: u32
