protocol: sse_level2
title: Shanghai Level-2 market data
version: 2.0.10
doc:
  en: >-
    The Level-2 feed (LDDS) that the Shanghai Stock Exchange's VDE program serves to a customer's system,
    as of the auction manual 2.0.10 (July 2024). Tag=value frames carry FAST 1.1 in RawData. The manuals
    were not available, so compare this spec with the template file that came with your feed. Frames of
    other products on the same connection are passed on whole, as UnknownMessage.
  zh: 上海证券交易所 VDE 程序向用户系统提供的 Level-2 行情（LDDS），对应竞价行情接口说明书 2.0.10 版（2024 年 7 月）。外层为 tag=value，RawData 中为 FAST 1.1。未能取得说明书，请将本规范与随行情提供的模板文件比对。同一连接上其他产品的消息作为 UnknownMessage 原样交付。
encoding: tagvalue
text: {charset: utf-8}
fast: {template_id: always}

evidence:
  - en: No manual was read, no whole market data frame was available, and nothing was tried against a live VDE. The real bytes are two Logons, the start of one frame, and nine FAST messages or their beginnings from 2026.
    zh: 未读到任何说明书，没有完整的行情消息，也未与真实 VDE 联调。真实数据仅有两条登录消息、一条行情消息的开头，以及 2026 年的九条 FAST 消息或其开头部分。
  - en: "Official template file 2.13 (October 2015): Snapshot, Index, Overview, AuctionPrice, and Trade without biz_index. Real bytes confirm Overview, and Snapshot up to the first orders of its best bid."
    zh: 官方模板文件 2.13 版（2015 年 10 月）：Snapshot、Index、Overview、AuctionPrice，以及不含 biz_index 的 Trade。真实数据验证了 Overview，以及 Snapshot 直至买一前几笔委托的部分。
  - en: "Real bytes and public code: in Tick and BondTick, real bytes give the order of the fields and their presence bits, and other people's decoders the tags, widths and operators. BondSnapshot follows public code, which real bytes confirm up to total_offer_number and for its levels."
    zh: 真实数据与公开代码：Tick 和 BondTick 的字段顺序及存在位来自真实数据，域号、宽度和操作符来自第三方解码器。BondSnapshot 依据公开代码，真实数据验证至 total_offer_number 及各档位。
  - en: "Public code alone: Order, Trade.biz_index, Logout, Heartbeat, Rebuild, the lists of codes and the meanings of most fields. Real bytes give Logon and the tags around a FAST body."
    zh: 仅有公开代码依据：Order、Trade.biz_index、Logout、Heartbeat、Rebuild、各取值表及多数字段的含义。Logon 和 FAST 消息体外层的各域来自真实数据。
  - en: "Inferred: BondOverview rests on one real message, with the tags and operators of Overview. AfterHoursTrade has the names, order and widths of public code, with the tags, operators and scales of Trade. No data frame's checksum was seen; it is verified as in the Logon."
    zh: 推断：BondOverview 仅依据一条真实消息，域号和操作符参照 Overview。AfterHoursTrade 的名称、顺序和宽度来自公开代码，域号、操作符和精度参照 Trade。未见行情消息的校验和，按登录消息的算法校验。
  - en: "Unknown: the layouts of templates 5815 and 3108. ChannelIndexFrame and AfterHoursSnapshotFrame keep their bodies as bytes. Template files after 2.26 may append fields."
    zh: 未知：5815 和 3108 号模板的结构，ChannelIndexFrame 和 AfterHoursSnapshotFrame 以字节保留其消息体。2.26 版之后的模板文件可能追加字段。

errata:
  - en: Template file 2.13 gives Snapshot.war_upper_px three decimal places. It now holds the IOPV with five, as the bytes of 2026 show.
    zh: 2.13 版模板文件中 Snapshot.war_upper_px 为三位小数；该字段现用于五位小数的 IOPV，2026 年的真实数据可证。
  - en: Tag 52 is on the sender's local clock, not in UTC as in FIX. In the one data frame seen, it is 127 seconds earlier than the data inside.
    zh: 52 号域为发送方本地时间，而非 FIX 规定的 UTC。所见的一条行情消息中，它比其中数据的时间早 127 秒。
  - en: Despite their names, num_bid_orders and num_offer_orders count price levels.
    zh: num_bid_orders 和 num_offer_orders 虽名为委托数，实为价位数。
  - en: Summaries of the manual call a delete's price meaningless. In real data it is the order's price.
    zh: 说明书的摘要称撤单的价格无意义；真实数据中它是原委托的价格。
  - en: One public decoder gives tick_bs_flag the copy operator. Real ticks send it even when it repeats, so it has default.
    zh: 有公开解码器对 tick_bs_flag 使用 copy 操作符；真实逐笔在取值重复时仍发送该字段，故为 default。

frame:
  begin_string: STEP.1.0.0
  header:
    sender_comp_id: {tag: 49, type: char(32), doc: {en: The sender. VDE is the server and VSS the client, zh: 发送方代码，服务端为 VDE，客户端为 VSS}}
    target_comp_id: {tag: 56, type: char(32), doc: {en: The receiver, zh: 接收方代码}}
    msg_seq_num: {tag: 34, type: digits(18), default: 0, doc: {en: Always 0. It counts nothing, zh: 恒为 0，不用于计数}}
    sending_time: {tag: 52, type: LocalTimestamp, doc: {en: When it was sent by the sender's local clock. It is not the exchange's time, zh: 发送时间，取自发送方本地时钟，并非交易所时间}}
    message_encoding: {tag: 347, type: char(16), optional: true, role: charset, doc: {en: Charset of the message's text, zh: 消息中文本的字符集}}

types:
  LocalTimestamp: {type: char(21), time: utc_timestamp, zone: Asia/Shanghai}
  Seconds: {type: i32, time: hhmmss}
  Centiseconds: {type: i32, time: hhmmssSS}
  Milliseconds: {type: i32, time: hhmmssSSS}
  Date: {type: i32, time: YYYYMMDD}
  Price: {type: i32, scale: 3}
  Qty: {type: i64, scale: 3, doc: {en: A quantity, zh: 数量}}
  Amount: {type: i64, scale: 5, doc: {en: Money in yuan, zh: 金额（元）}}
  IndexLevel: {type: i64, scale: 5}
  SecurityID: {type: char(8), doc: {en: Code of the security, zh: 证券代码}}
  Channel: {type: i32, doc: {en: Number of the channel. A security stays on one for the day, zh: 通道号，同一证券当日固定在一个通道}}
  CategoryID:
    type: i32
    doc:
      en: The product. 6 is snapshots and indices, 9 ticks, 38 bond snapshots, 39 bond ticks, 56 and 57 after-hours snapshots and trades, and 7 and 58 the withdrawn trades and orders
      zh: 产品类别：6 为快照和指数，9 为逐笔，38 为债券快照，39 为债券逐笔，56、57 为盘后快照和成交，7、58 为已停发的逐笔成交和委托

enums:
  DataStatus:
    type: i32
    doc: {en: Why the data is not ordinary. Absent as a rule, zh: 数据状态，通常不出现}
    values:
      1: {name: repeated, doc: {en: Repeated data, zh: 重复数据}}
      2: {name: not_authorised, doc: {en: Not authorised, zh: 未获授权}}
  ImageStatus:
    type: i32
    doc: {en: Whether the snapshot is whole, zh: 快照类型}
    values:
      1: {name: full, doc: {en: A full image. Today's feed sends no other, zh: 全量，现行行情仅有此类}}
      2: {name: update, doc: {en: "Only what changed, as in 2016. Absent fields keep their values, and a level is found by its price", zh: 增量，2016 年曾使用；未出现的字段保持原值，档位按价格对应}}
  UpdateAction:
    type: i32
    doc: {en: What an update image does to the item. No longer sent, zh: 增量快照对该项的操作，现已不再发送}
    values:
      1: {name: add, doc: {en: Add it. An order joins the back of the queue, zh: 增加，委托排在队尾}}
      2: {name: change, doc: {en: Change it, zh: 更新}}
      3: {name: delete, doc: {en: Delete it, zh: 删除}}
  InstrumentStatus:
    type: char(8)
    doc: {en: The security's stage of trading, zh: 证券的交易状态}
    values:
      ADD: &unlisted {name: not_listed, doc: {en: A bond that is not yet listed, zh: 债券未上市}}
      START: &start {name: starting, doc: {en: Start-up, zh: 启动}}
      OCALL: &opening {name: opening_call, doc: {en: Opening call auction, zh: 开盘集合竞价}}
      TRADE: &continuous {name: continuous, doc: {en: Continuous trading, zh: 连续竞价}}
      SUSP: &suspended {name: suspended, doc: {en: Suspended, zh: 停牌}}
      CCALL: &closing {name: closing_call, doc: {en: Closing call auction, zh: 收盘集合竞价}}
      CLOSE: &closed {name: closed, doc: {en: "Closed, while the closing price is fixed", zh: 闭市，正在计算收盘价}}
      ENDTR: &ended {name: ended, doc: {en: Trading has ended, zh: 交易结束}}
  TickType:
    type: char(1)
    doc: {en: What happened, zh: 逐笔类型}
    values:
      A: &add {name: add, doc: {en: An order joins the book, zh: 新增委托}}
      D: &delete {name: delete, doc: {en: An order is cancelled, zh: 撤销委托}}
      T: {name: trade, doc: {en: A trade, zh: 成交}}
      S: {name: status, doc: {en: The security's stage of trading changes, zh: 产品状态变化}}
  TickFlag:
    type: char(8)
    doc: {en: "The side of an order, the aggressor of a trade, or the new stage in a status tick", zh: 委托的买卖方向、成交的主动方，或状态逐笔的新状态}
    values:
      B: &buy {name: buy, doc: {en: Buy, zh: 买}}
      S: &sell {name: sell, doc: {en: Sell, zh: 卖}}
      N: &neither {name: unknown, doc: {en: A trade whose aggressor is not known, zh: 成交的主动方未知}}
      ADD: *unlisted
      START: *start
      OCALL: *opening
      TRADE: *continuous
      SUSP: *suspended
      CCALL: *closing
      CLOSE: *closed
      ENDTR: *ended
  OrderType:
    type: char(1)
    doc: {en: What happened to the order, zh: 委托类型}
    values: {A: *add, D: *delete}
  Side:
    type: char(1)
    doc: {en: "The side of an order, or the aggressor of a trade", zh: 委托的买卖方向，或成交的主动方}
    values: {B: *buy, S: *sell, N: *neither}
  RebuildMethod:
    type: i32
    doc: {en: What is asked for, zh: 重建方式}
    values:
      1: {name: frames, doc: {en: "Frames of a category, by msg_seq_id", zh: 按 msg_seq_id 重建某类别的消息}}
      2: {name: image, doc: {en: A full image of a category. It served the update images of 2016, zh: 某类别的全量快照，曾用于 2016 年的增量快照}}
      3: {name: ticks, doc: {en: "Ticks of a channel, by their numbers", zh: 按逐笔序号重建某通道的逐笔}}
  RebuildStatus:
    type: i32
    doc: {en: How the rebuild ended, zh: 重建结果}
    values:
      1: {name: complete, doc: {en: Complete, zh: 全部完成}}
      2: {name: partial, doc: {en: Partly complete, zh: 部分完成}}
      3: {name: refused, doc: {en: Refused, zh: 拒绝}}
      4: {name: unavailable, doc: {en: No such data, zh: 数据不存在}}

blocks:
  DataHeader:
    keys: {category: category_id, frame_sequence: msg_seq_id}
    fields:
      category_id: {tag: 10142, type: CategoryID}
      msg_seq_id: {tag: 10072, type: i64, doc: {en: Number of the frame in its category. 0 or less is no number, zh: 消息在本类别内的序号，小于等于 0 表示无序号}}
      source_id: {tag: 50, type: i32, optional: true, doc: {en: Number of the data's source, zh: 数据源编号}}
  DayPrices:
    fields:
      pre_close_px: {tag: 140, type: Price, optional: true, operator: default, doc: {en: Previous close, zh: 昨收盘价}}
      open_px: {tag: 10018, type: Price, optional: true, operator: default, doc: {en: Open, zh: 开盘价}}
      high_px: {tag: 332, type: Price, optional: true, operator: default, doc: {en: High, zh: 最高价}}
      low_px: {tag: 333, type: Price, optional: true, operator: default, doc: {en: Low, zh: 最低价}}
      last_px: {tag: 31, type: Price, optional: true, operator: default, doc: {en: Last price, zh: 最新价}}
      close_px: {tag: 10204, type: Price, optional: true, operator: default, doc: {en: Close. 0 during the day, zh: 收盘价，盘中为 0}}
  OrderTotals:
    fields:
      withdraw_buy_number: {tag: 10184, type: i32, optional: true, operator: default, doc: {en: Number of bids cancelled, zh: 买入撤单笔数}}
      withdraw_buy_amount: {tag: 10185, type: Qty, optional: true, operator: default, doc: {en: Quantity of bids cancelled, zh: 买入撤单数量}}
      withdraw_buy_money: {tag: 10186, type: Amount, optional: true, operator: default, doc: {en: Value of bids cancelled, zh: 买入撤单金额}}
      withdraw_sell_number: {tag: 10187, type: i32, optional: true, operator: default, doc: {en: Number of offers cancelled, zh: 卖出撤单笔数}}
      withdraw_sell_amount: {tag: 10188, type: Qty, optional: true, operator: default, doc: {en: Quantity of offers cancelled, zh: 卖出撤单数量}}
      withdraw_sell_money: {tag: 10189, type: Amount, optional: true, operator: default, doc: {en: Value of offers cancelled, zh: 卖出撤单金额}}
      total_bid_number: {tag: 10190, type: i32, optional: true, operator: default, doc: {en: Number of buy orders, zh: 买入总笔数}}
      total_offer_number: {tag: 10191, type: i32, optional: true, operator: default, doc: {en: Number of sell orders, zh: 卖出总笔数}}
      bid_trade_max_duration: {tag: 10203, type: i32, optional: true, operator: default, doc: {en: "Longest wait of a bid for a fill, probably in seconds", zh: 买入委托成交最大等待时间，单位推断为秒}}
      offer_trade_max_duration: {tag: 10202, type: i32, optional: true, operator: default, doc: {en: "Longest wait of an offer for a fill, probably in seconds", zh: 卖出委托成交最大等待时间，单位推断为秒}}
      num_bid_orders: {tag: 10070, type: i32, optional: true, operator: default, doc: {en: Number of price levels with bids, zh: 买方委托价位数}}
      num_offer_orders: {tag: 10071, type: i32, optional: true, operator: default, doc: {en: Number of price levels with offers, zh: 卖方委托价位数}}
  Level:
    doc: {en: One price of the book, zh: 一个价格档位}
    fields:
      price_level_operator: {tag: 10147, type: UpdateAction, optional: true, operator: default}
      price: &level_price {tag: 44, type: Price, optional: true, operator: default, doc: {en: The level's price, zh: 档位价格}}
      order_qty: &level_qty {tag: 39, type: Qty, optional: true, operator: default, doc: {en: Quantity at this price, zh: 该价位的委托总量}}
      num_orders: &level_orders {tag: 10067, type: i32, optional: true, operator: default, doc: {en: Number of all orders at this price, zh: 该价位的委托总笔数}}
      orders:
        tag: 73
        optional: true
        item: QueuedOrder
        doc: &queue {en: The first 50 orders of the best level. Empty at other levels, zh: 最优价位的前 50 笔委托，其他档位为空}
        fields:
          order_queue_operator: {tag: 10148, type: UpdateAction, optional: true, operator: default}
          order_queue_operator_entry_id: {tag: 10149, type: i32, optional: true, operator: default, doc: {en: "In an update image, the order's earlier place in the queue, from 0", zh: 增量快照中该委托原先在队列中的位置，从 0 起}}
          order_qty: &queued_qty {tag: 38, type: Qty, optional: true, operator: default, doc: {en: The order's quantity, zh: 委托数量}}
  BondLevel:
    doc: {en: One price of a bond's book, zh: 债券的一个价格档位}
    fields:
      price: *level_price
      order_qty: *level_qty
      num_orders: *level_orders
      orders: {tag: 73, optional: true, item: QueuedBondOrder, doc: *queue, fields: {order_qty: *queued_qty}}
  TradeFields:
    keys: {security: security_id, time: trade_time, channel: trade_channel, type_sequence: trade_index}
    fields:
      data_status: &data_status {tag: 10121, type: DataStatus, optional: true, operator: default}
      trade_index: {tag: 10011, type: i32, operator: increment, doc: {en: "Number of the trade on its channel, from 1", zh: 成交序号，每个通道从 1 起}}
      trade_channel: &channel {tag: 10115, type: Channel, operator: copy}
      security_id: &copied_security {tag: 48, type: SecurityID, optional: true, operator: copy}
      trade_time: {tag: 10013, type: Centiseconds, optional: true, operator: copy, doc: {en: Time of the trade, zh: 成交时间}}
      trade_price: {tag: 10014, type: Price, optional: true, operator: default, doc: {en: Price, zh: 成交价格}}
      trade_qty: {tag: 10015, type: Qty, optional: true, operator: default, doc: {en: Quantity, zh: 成交数量}}
      trade_money: {tag: 10016, type: Amount, optional: true, operator: default, doc: {en: Value in yuan, zh: 成交金额（元）}}
      trade_buy_no: {tag: 10179, type: i64, optional: true, operator: default, doc: {en: Number of the buy order, zh: 买方订单号}}
      trade_sell_no: {tag: 10180, type: i64, optional: true, operator: default, doc: {en: Number of the sell order, zh: 卖方订单号}}
      trade_bs_flag: {tag: 10192, type: Side, optional: true, operator: default, doc: {en: The aggressor, zh: 主动方}}

messages:
  Logon:
    id: A
    doc: {en: "Opens a session, with no password and no subscription. The server answers with its own Logon", zh: 登录，无需口令和订阅；服务端以登录消息应答}
    fields:
      encrypt_method: {tag: 98, type: digits(8), default: 0, doc: {en: Always 0 for no encryption, zh: 加密方法，恒为 0 即不加密}}
      heart_bt_int: {tag: 108, type: digits(8), doc: {en: Heartbeat interval in seconds. The real Logons have 0, zh: 心跳间隔（秒），真实登录消息中为 0}}
  Logout:
    id: 5
    doc: {en: Ends the connection, zh: 注销，结束连接}
    fields:
      text: &text {tag: 58, type: text, optional: true, doc: {en: An explanation, zh: 说明文字}}
  Heartbeat:
    id: UA1202
    doc: {en: Shows that the connection is alive. The server's form and interval were not seen, zh: 心跳；未见服务端心跳的格式和间隔}
    fields:
      msg_seq_id: {tag: 10072, type: i64, optional: true, doc: {en: "Sent as -1, since a heartbeat has no number", zh: 心跳没有序号，填 -1}}
      text: *text
  Rebuild:
    id: UA1201
    doc: {en: "Asks the rebuild port for data again. After the data, the server sends one with rebuild_status", zh: 向重建端口请求重发数据；服务端发完数据后回送带 rebuild_status 的同类消息}
    keys: {channel: channel}
    fields:
      rebuild_method: {tag: 10075, type: RebuildMethod, optional: true}
      category_id: {tag: 10142, type: CategoryID, optional: true}
      begin_id: {tag: 10073, type: i64, optional: true, doc: {en: First number wanted, zh: 起始序号}}
      end_id: {tag: 10074, type: i64, optional: true, doc: {en: "Last number wanted. A request is for at most 1,000 ticks", zh: 结束序号，每次请求至多 1000 条逐笔}}
      channel: {tag: 10077, type: Channel, optional: true, doc: {en: The channel whose ticks are wanted, zh: 请求重建的逐笔通道}}
      rebuild_status: {tag: 10076, type: RebuildStatus, optional: true}
      text: *text

  SnapshotFrame:
    id: UA3202
    doc: {en: Carries snapshots of stocks and funds, zh: 承载股票和基金快照}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [Snapshot], doc: &body {en: The FAST messages in RawData, zh: RawData 中的 FAST 消息}}
  IndexFrame:
    id: UA3113
    doc: {en: Carries indices, zh: 承载指数行情}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [Index], doc: *body}
  OverviewFrame:
    id: UA3115
    doc: {en: Carries the market overview, zh: 承载市场总览}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [Overview], doc: *body}
  AuctionPriceFrame:
    id: UA3107
    doc: {en: Carries indicative auction prices, zh: 承载集合竞价虚拟价格}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [AuctionPrice], doc: *body}
  TickFrame:
    id: UA5803
    doc: {en: Carries merged ticks, zh: 承载合并逐笔}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [Tick], doc: *body}
  BondSnapshotFrame:
    id: UA3802
    doc: {en: Carries snapshots of bonds, zh: 承载债券快照}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [BondSnapshot], doc: *body}
  BondOverviewFrame:
    id: UA3815
    doc: {en: Carries the bond market's overview, zh: 承载债券市场总览}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [BondOverview], doc: *body}
  BondTickFrame:
    id: UA3901
    doc: {en: Carries ticks of bonds, zh: 承载债券逐笔}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [BondTick], doc: *body}
  AfterHoursTradeFrame:
    id: UA3209
    doc: {en: Carries after-hours trades, zh: 承载盘后固定价格逐笔成交}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [AfterHoursTrade], doc: *body}
  TradeFrame:
    id: UA3201
    doc: {en: Carries the withdrawn trades, zh: 承载已停发的逐笔成交}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [Trade], doc: *body}
  OrderFrame:
    id: UA5801
    doc: {en: Carries the withdrawn orders, zh: 承载已停发的逐笔委托}
    fields:
      header: {include: DataHeader}
      messages: {tag: 96, length: 95, templates: [Order], doc: *body}
  ChannelIndexFrame:
    id: UA5815
    doc: {en: "Gives the highest tick number of an idle channel, in a layout that is not known", zh: 给出空闲通道的最大逐笔序号，消息体结构未知}
    fields: &undecoded
      header: {include: DataHeader}
      raw_data: {tag: 96, length: 95, type: bytes, doc: {en: "The FAST body, as it came", zh: 未解码的 FAST 消息体}}
  AfterHoursSnapshotFrame:
    id: UA3108
    doc: {en: "Carries snapshots of after-hours fixed-price trading, in a layout that is not known", zh: 承载盘后固定价格交易快照，消息体结构未知}
    fields: *undecoded

templates:
  Snapshot:
    id: 3202
    doc: {en: The book and the day's totals of a stock or fund. From the official template file and real bytes, zh: 股票或基金的盘口及当日统计；依据官方模板文件和真实数据}
    keys: &snapshot_keys {security: security_id, time: data_time_stamp}
    fields:
      data_time_stamp: {tag: 10178, type: Seconds, operator: copy, doc: {en: Time of the latest order, zh: 最新订单时间}}
      data_status: *data_status
      security_id: &security {tag: 48, type: SecurityID}
      image_status: &image_status {tag: 10146, type: ImageStatus}
      prices: {include: DayPrices}
      instrument_status: &instrument_status {tag: 10135, type: InstrumentStatus, optional: true, operator: default}
      trading_phase_code:
        tag: 8538
        type: char(8)
        optional: true
        operator: default
        doc:
          en: >-
            The first letter is S before the open, C in the opening call, T in continuous trading, U in the closing call,
            E when closed, P when suspended, M in a circuit break that resumes and N in one that lasts until the close.
            The next three are 1 if the security is tradable, is listed and accepts orders
          zh: 第 1 位：S 开市前，C 开盘集合竞价，T 连续竞价，U 收盘集合竞价，E 闭市，P 停牌，M 可恢复的熔断，N 持续至收盘的熔断。其后三位为 1 时依次表示可交易、已上市、接受订单
      num_trades: &num_trades {tag: 8503, type: i32, optional: true, operator: default, doc: {en: Number of trades today, zh: 成交笔数}}
      total_volume_trade: {tag: 387, type: Qty, optional: true, operator: default, doc: {en: Volume in shares or fund units, zh: 成交总量（股或份）}}
      total_value_trade: &total_value {tag: 8504, type: Amount, optional: true, operator: default, doc: {en: Value traded in yuan, zh: 成交总金额（元）}}
      total_bid_qty: &total_bid {tag: 10043, type: Qty, optional: true, operator: default, doc: {en: Quantity of all resting bids, zh: 委托买入总量}}
      weighted_avg_bid_px: {tag: 10039, type: Price, optional: true, operator: default, doc: {en: Weighted average price of the bids, zh: 加权平均委买价}}
      alt_weighted_avg_bid_px: &bond_bid {tag: 10116, type: Price, optional: true, operator: default, doc: {en: Weighted average price of a bond's bids, zh: 债券加权平均委买价}}
      total_offer_qty: &total_offer {tag: 10044, type: Qty, optional: true, operator: default, doc: {en: Quantity of all resting offers, zh: 委托卖出总量}}
      weighted_avg_offer_px: {tag: 10040, type: Price, optional: true, operator: default, doc: {en: Weighted average price of the offers, zh: 加权平均委卖价}}
      alt_weighted_avg_offer_px: &bond_offer {tag: 10117, type: Price, optional: true, operator: default, doc: {en: Weighted average price of a bond's offers, zh: 债券加权平均委卖价}}
      iopv: {tag: 10057, type: Price, optional: true, operator: default, doc: {en: An ETF's indicative value, zh: ETF 参考净值}}
      etf_buy_number: {tag: 10193, type: i32, optional: true, operator: default, doc: {en: Number of ETF creations, zh: ETF 申购笔数}}
      etf_buy_amount: {tag: 10194, type: Qty, optional: true, operator: default, doc: {en: Quantity of ETF creations, zh: ETF 申购数量}}
      etf_buy_money: {tag: 10195, type: Amount, optional: true, operator: default, doc: {en: Value of ETF creations, zh: ETF 申购金额}}
      etf_sell_number: {tag: 10196, type: i32, optional: true, operator: default, doc: {en: Number of ETF redemptions, zh: ETF 赎回笔数}}
      etf_sell_amount: {tag: 10197, type: Qty, optional: true, operator: default, doc: {en: Quantity of ETF redemptions, zh: ETF 赎回数量}}
      etf_sell_money: {tag: 10198, type: Amount, optional: true, operator: default, doc: {en: Value of ETF redemptions, zh: ETF 赎回金额}}
      yield_to_maturity: {tag: 10060, type: i32, scale: 4, optional: true, operator: default, doc: {en: A bond's yield to maturity, zh: 债券到期收益率}}
      total_warrant_exec_qty: {tag: 10138, type: Qty, optional: true, operator: default, doc: {en: Quantity of warrants exercised, zh: 权证行权总量}}
      war_lower_px: {tag: 10139, type: i64, scale: 3, optional: true, operator: default, doc: {en: "Once a warrant's lower limit, and later a pledged repo's weighted average price", zh: 原为权证跌停价，后用于质押式回购加权平均价}}
      war_upper_px: {tag: 10140, type: i64, scale: 5, optional: true, operator: default, doc: {en: "The IOPV to five places. It was once a warrant's upper limit, with three", zh: 五位小数的 IOPV；原为三位小数的权证涨停价}}
      totals: {include: OrderTotals}
      bid_levels: {tag: 10068, type: Level, optional: true, doc: &bids {en: Up to ten levels of bids with the best first, zh: 买盘至多十档，最优价在前}}
      offer_levels: {tag: 10069, type: Level, optional: true, doc: &offers {en: Up to ten levels of offers with the best first, zh: 卖盘至多十档，最优价在前}}
    # The place in the list is the level only in a full image.
    flat: &book
      bid: {group: bid_levels, depth: 10, null_if_zero: [px], columns: &px_size {px: price, size: order_qty}}
      ask: {group: offer_levels, depth: 10, null_if_zero: [px], columns: *px_size}
  Index:
    id: 3113
    doc: {en: "An index, about every 3 seconds. A value that has not changed may be absent. From the official template file", zh: 指数行情，约每 3 秒一次，未变化的值可能不出现；依据官方模板文件}
    keys: *snapshot_keys
    fields:
      data_time_stamp: &data_time {tag: 10178, type: Seconds, operator: copy, doc: &data_time_doc {en: Time of the data, zh: 数据时间}}
      data_status: *data_status
      security_id: *security
      pre_close_index: {tag: 10007, type: IndexLevel, optional: true, operator: default, doc: {en: Previous close, zh: 昨收盘指数}}
      open_index: {tag: 10006, type: IndexLevel, optional: true, operator: default, doc: {en: Open, zh: 开盘指数}}
      turnover: {tag: 10118, type: i64, scale: 1, optional: true, operator: default, doc: {en: "Value traded in the index's securities, in yuan", zh: 样本证券成交金额（元）}}
      high_index: {tag: 10009, type: IndexLevel, optional: true, operator: default, doc: {en: High, zh: 最高指数}}
      low_index: {tag: 10010, type: IndexLevel, optional: true, operator: default, doc: {en: Low, zh: 最低指数}}
      last_index: {tag: 10008, type: IndexLevel, optional: true, operator: default, doc: {en: Latest level, zh: 最新指数}}
      trade_time: {tag: 10013, type: Centiseconds, optional: true, operator: default, doc: {en: Time of the latest trade, zh: 成交时间}}
      total_volume_traded: {tag: 387, type: i64, scale: 5, optional: true, operator: default, doc: {en: "Volume of the index's securities, in lots", zh: 样本证券成交量（手）}}
      close_index: {tag: 10205, type: IndexLevel, optional: true, operator: default, doc: {en: Close. It is valid when above 0, zh: 收盘指数，大于 0 时有效}}
  Overview:
    id: 3115
    doc: {en: The market's date and time. Snapshots and ticks carry no date. From the official template file and real bytes, zh: 市场总览，给出日期和时间（快照和逐笔不带日期）；依据官方模板文件和真实数据}
    keys: *snapshot_keys
    fields:
      data_time_stamp: *data_time
      data_status: *data_status
      security_id: &no_security {tag: 48, type: SecurityID, optional: true, doc: {en: Always 000000, zh: 恒为 000000}}
      orig_time: {tag: 42, type: Centiseconds, optional: true, operator: default, doc: {en: The market's time, zh: 市场时间}}
      orig_date: &orig_date {tag: 10003, type: Date, optional: true, operator: default, doc: {en: The trading day, zh: 交易日期}}
  AuctionPrice:
    id: 3107
    doc: {en: The indicative result of a call auction. From the official template file of 2015; it may no longer be sent, zh: 集合竞价的虚拟成交结果；依据 2015 年的官方模板文件，现可能已停发}
    keys: *snapshot_keys
    fields:
      data_time_stamp: *data_time
      data_status: *data_status
      security_id: *security
      price: {tag: 44, type: Price, optional: true, doc: {en: Indicative price, zh: 虚拟参考价}}
      virtual_auction_qty: {tag: 10127, type: Qty, optional: true, doc: {en: Quantity that would trade, zh: 虚拟匹配量}}
      leaves_qty: {tag: 151, type: Qty, optional: true, doc: {en: Quantity that would be left, zh: 虚拟未匹配量}}
      side: {tag: 54, type: char(1), optional: true, doc: {en: The side of what would be left. Its codes are not known, zh: 未匹配量的买卖方向，取值未知}}
  Tick:
    id: 5803
    doc:
      en: >-
        An order, cancel, trade or change of status of a stock or fund, since November 2023. An arriving order's
        trades come first, and then an add for the remainder, if any. The ticks of a call auction are held back until
        it ends. From real bytes and public code
      zh: 股票或基金的委托、撤单、成交或状态变化，2023 年 11 月起发布。新订单先发成交，有剩余时再发新增委托；集合竞价期间的逐笔在竞价结束后发送。依据真实数据和公开代码
    keys: {security: security_id, time: tick_time, channel: channel, sequence: biz_index}
    fields:
      biz_index: {tag: 10021, type: i64, operator: increment, doc: &tick_number {en: Number of the tick on its channel from 1, zh: 逐笔序号，每个通道从 1 起}}
      channel: *channel
      security_id: *copied_security
      tick_time: {tag: 10013, type: Centiseconds, optional: true, operator: copy, doc: &tick_time {en: Time of the order or trade, zh: 委托或成交时间}}
      tick_type: &tick_type {tag: 10022, type: TickType, optional: true, operator: copy}
      buy_order_no: &buy_order {tag: 10023, type: i64, optional: true, operator: default, doc: {en: Number of the buy order. An add or delete has only its own side's, zh: 买方订单号，新增和撤单只带本方订单号}}
      sell_order_no: &sell_order {tag: 10024, type: i64, optional: true, operator: default, doc: {en: Number of the sell order, zh: 卖方订单号}}
      price: {tag: 44, type: Price, optional: true, operator: default, doc: {en: Price in yuan, zh: 价格（元）}}
      qty: {tag: 39, type: Qty, optional: true, operator: default, doc: {en: "Shares or fund units. In an add or delete, what is left of the order", zh: 数量（股或份），新增和撤单中为订单的剩余量}}
      trade_money:
        tag: 10016
        type: i64
        optional: true
        operator: default
        depends: {by: tick_type, cases: {Amount: [T], Qty: [A]}}
        doc: {en: "A trade's value in yuan. In an add, the quantity of the order that has already traded", zh: 成交时为成交金额（元）；新增委托时为该订单已成交的数量}
      tick_bs_flag: &tick_flag {tag: 10192, type: TickFlag, optional: true, operator: default}
  BondSnapshot:
    id: 3802
    doc: {en: "The book and the day's totals of a bond. From public code, and mostly confirmed by real bytes", zh: 债券的盘口及当日统计；依据公开代码，大部分经真实数据验证}
    keys: *snapshot_keys
    fields:
      data_time_stamp: &bond_time {tag: 10178, type: Milliseconds, operator: copy, doc: *data_time_doc}
      data_status: *data_status
      security_id: *security
      image_status: *image_status
      prices: {include: DayPrices}
      instrument_status: *instrument_status
      num_trades: *num_trades
      total_volume_trade: {tag: 387, type: Qty, optional: true, operator: default, doc: {en: "Volume in lots of 1,000 yuan of face value", zh: 成交总量（手，每手面值 1000 元）}}
      total_value_trade: *total_value
      total_bid_qty: *total_bid
      alt_weighted_avg_bid_px: *bond_bid
      total_offer_qty: *total_offer
      alt_weighted_avg_offer_px: *bond_offer
      weighted_avg_px: {tag: 10167, type: Price, optional: true, operator: default, doc: {en: The day's average price, zh: 当日加权平均价}}
      totals: {include: OrderTotals}
      bid_levels: {tag: 10068, type: BondLevel, optional: true, doc: *bids}
      offer_levels: {tag: 10069, type: BondLevel, optional: true, doc: *offers}
    flat: *book
  BondOverview:
    id: 3815
    doc: {en: The bond market's date and time. Inferred from one real message, zh: 债券市场总览，给出日期和时间；由一条真实消息推断}
    keys: *snapshot_keys
    fields:
      data_time_stamp: *bond_time
      security_id: *no_security
      orig_time: {tag: 42, type: Milliseconds, optional: true, operator: default, doc: {en: The market's time, zh: 市场时间}}
      orig_date: *orig_date
  BondTick:
    id: 3901
    doc: {en: "An order, cancel, trade or change of status of a bond. Unlike in Tick, an order's add comes before its trades. From real bytes and public code", zh: 债券的委托、撤单、成交或状态变化；与 Tick 不同，先发新增委托再发其成交。依据真实数据和公开代码}
    keys: {security: security_id, time: tick_time, channel: channel, sequence: tick_index}
    fields:
      tick_index: {tag: 10011, type: i32, operator: increment, doc: *tick_number}
      channel: *channel
      security_id: *copied_security
      tick_time: {tag: 10013, type: Milliseconds, optional: true, operator: copy, doc: *tick_time}
      tick_type: *tick_type
      buy_order_no: *buy_order
      sell_order_no: *sell_order
      price: {tag: 44, type: Price, optional: true, operator: default, doc: {en: "Price in yuan, or a repo's rate in percent", zh: 价格（元），回购为利率（百分比）}}
      qty: {tag: 39, type: Qty, optional: true, operator: default, doc: {en: "Lots of 1,000 yuan of face value. In a delete, what was left of the order", zh: 数量（手，每手面值 1000 元），撤单中为订单的剩余量}}
      trade_money: {tag: 10016, type: Amount, optional: true, operator: default, doc: {en: A trade's value in yuan, zh: 成交金额（元）}}
      tick_bs_flag: *tick_flag
  AfterHoursTrade:
    id: 3209
    doc: {en: "A trade at the closing price after hours. From public code, with tags, operators and scales inferred", zh: 盘后固定价格逐笔成交；依据公开代码，域号、操作符和精度为推断}
    fields:
      trade: {include: TradeFields}
  Trade:
    id: 3201
    doc: {en: "A trade, until Tick replaced it in July 2024. From the official template file, and biz_index from public code", zh: 逐笔成交，2024 年 7 月起由 Tick 取代；依据官方模板文件，biz_index 依据公开代码}
    fields:
      trade: {include: TradeFields}
      biz_index: &biz_index {tag: 10021, type: i64, optional: true, operator: default, doc: {en: "Number among the channel's orders and trades together, since April 2021", zh: 通道内委托与成交统一编排的序号，2021 年 4 月起提供}}
  Order:
    id: 5801
    doc: {en: "An order or cancel, from April 2021 until Tick replaced it in July 2024. From public code alone", zh: 逐笔委托或撤单，2021 年 4 月起发布，2024 年 7 月起由 Tick 取代；仅依据公开代码}
    keys: {security: security_id, time: order_time, channel: channel, type_sequence: order_index}
    fields:
      data_status: *data_status
      order_index: {tag: 10011, type: i32, operator: increment, doc: {en: "Number among the channel's orders and cancels, from 1", zh: 委托序号，每个通道从 1 起}}
      channel: *channel
      security_id: *copied_security
      order_time: {tag: 10013, type: Centiseconds, optional: true, operator: copy, doc: {en: Time of the order, zh: 委托时间}}
      order_type: {tag: 10022, type: OrderType, optional: true, operator: copy}
      order_no: {tag: 10023, type: i64, optional: true, operator: default, doc: {en: "The order's own number, which trades name", zh: 订单号，成交中引用此号}}
      order_price: {tag: 44, type: Price, optional: true, operator: default, doc: {en: Price, zh: 委托价格}}
      balance: {tag: 39, type: Qty, optional: true, operator: default, doc: {en: What is left of the order, zh: 剩余委托量}}
      order_bs_flag: {tag: 10192, type: Side, optional: true, operator: default, doc: {en: The order's side, zh: 买卖方向}}
      biz_index: *biz_index

examples:
  all: {sender_comp_id: VDE, target_comp_id: VSS, msg_seq_num: 0, sending_time: "20260114-09:53:51", security_id: 600031}
  Logon: {sender_comp_id: VSS, target_comp_id: VDE, heart_bt_int: 0}
  Heartbeat: {msg_seq_id: -1}
  Rebuild: {sender_comp_id: VSS, target_comp_id: VDE, rebuild_method: ticks, category_id: 9, begin_id: 100, end_id: 199, channel: 3}
  SnapshotFrame: {category_id: 6}
  IndexFrame: {category_id: 6}
  OverviewFrame: {category_id: 6}
  AuctionPriceFrame: {category_id: 6}
  TickFrame: {category_id: 9}
  BondSnapshotFrame: {category_id: 38}
  BondOverviewFrame: {category_id: 38}
  BondTickFrame: {category_id: 39}
  AfterHoursTradeFrame: {category_id: 57}
  TradeFrame: {category_id: 7}
  OrderFrame: {category_id: 58}
  ChannelIndexFrame: {category_id: 9}
  AfterHoursSnapshotFrame: {category_id: 56}
  Tick:
    {biz_index: 9172334, channel: 3, security_id: 688122, tick_time: 9535063, tick_type: trade, buy_order_no: 3460555,
     sell_order_no: 6000462, price: 95860, qty: 769000, trade_money: 7371634000, tick_bs_flag: sell}
