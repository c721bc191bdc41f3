protocol: sse_binary
title: Shanghai Binary market data
version: 0.61
doc:
  en: >-
    The Binary interface of the Shanghai Stock Exchange's market data gateway, IS120 version 0.61
    (June 2026). A field without data is 0 or blank, and a number with too many digits is sent as all nines.
  zh: 上海证券交易所行情网关 Binary 接口，IS120 0.61 版（2026 年 6 月）。无数据的字段填 0 或空格，超出位数的数值以全 9 表示。
encoding: binary
byte_order: big
text: {charset: gbk, pad: space}

evidence:
  - en: "Official text: everything follows IS120 上海证券交易所行情网关 BINARY 数据接口规范, version 0.61. No real bytes are known, and nothing was tried against a live gateway."
    zh: 官方文本：全部依据《IS120 上海证券交易所行情网关 BINARY 数据接口规范》0.61 版。未见真实数据，也未与真实网关联调。
  - en: "Inferred: the stated limit of 8 KB is 8,192 bytes. The text has no rule for additions, so unknown codes and trailing bytes are kept."
    zh: 推断：文本所称的 8 KB 上限即 8192 字节。文本没有兼容性规则，故保留未知取值和末尾多出的字节。

errata:
  - en: Development drafts numbered 0.59 to 0.62 are a separate series from the releases of the same numbers. Release 0.60 lacks ChannelHeartbeat, Resend and Tick.
    zh: 编号 0.59 至 0.62 的开发稿与同号的正式版不是同一系列。正式版 0.60 没有 ChannelHeartbeat、Resend 和 Tick。
  - en: Despite their names, bid_appl_seq_num and offer_appl_seq_num are text and hold an order's quote_id.
    zh: bid_appl_seq_num 和 offer_appl_seq_num 虽名为序号，实为文本，内容是委托的 quote_id。

frame:
  max_size: 8192
  header:
    msg_type: {type: char(4), role: id, doc: {en: Message type, zh: 消息类型}}
    sending_time:
      type: u64
      time: YYYYMMDDhhmmssSSS
      zone: Asia/Shanghai
      doc: {en: When it was sent. In market data it is the exchange's time, zh: 发送时间，行情消息中为交易所时间}
    msg_seq_num: {type: u64, doc: {en: Number of the message in its direction since the logon, zh: 本次登录以来单一方向上的消息序号}}
    body_length: {type: u32, role: body_length, doc: {en: Bytes in the body, zh: 消息体字节数}}
  trailer:
    checksum:
      type: u32
      role: checksum
      algorithm: sum8
      doc: {en: Sum of the header and body bytes modulo 256, zh: 消息头与消息体各字节之和对 256 取模}

types:
  Price: {type: u64, scale: 5}
  Amount: {type: u64, scale: 2}
  Date: {type: u32, time: YYYYMMDD}
  Time: {type: u32, time: hhmmssSSS}
  ChannelNo: {type: u16, doc: {en: Number of the channel. 100 has the bond ticks, zh: 频道代码，100 为债券非匹配成交逐笔}}
  SecurityID: {type: char(8), doc: {en: Code of the security, zh: 证券代码}}

enums:
  SecurityType:
    type: u8
    doc: {en: The market, zh: 证券类型}
    values:
      1: {name: cash, doc: {en: "Stocks, funds, indices and bond distribution", zh: 股票、基金、指数及债券分销}}
      2: {name: derivatives, doc: {en: Derivatives, zh: 衍生品}}
      3: {name: other, doc: {en: The integrated business platform, zh: 综合业务}}
      12: {name: matched_bonds, doc: {en: Bonds traded by matching, zh: 匹配成交的债券}}
      13: {name: unmatched_bonds, doc: {en: Bonds traded in other ways, zh: 非匹配成交的债券}}
      14: {name: external, doc: {en: Data from an outside source, zh: 外部来源数据}}
  MDStreamID:
    type: char(5)
    doc: {en: Kind of market data. It selects the extension, zh: 行情类别，决定扩展字段的形式}
    values:
      MD001: {name: indices, doc: {en: Indices, zh: 指数}}
      MD002: {name: stocks, doc: {en: A and B shares, zh: A 股和 B 股}}
      MD003: {name: bond_distribution, doc: {en: Bond distribution, zh: 债券分销}}
      MD004: {name: funds, doc: {en: Funds and public REITs, zh: 基金及公募 REITs}}
      MD101: {name: when_issued, doc: {en: Treasury bonds before issue, zh: 国债预发行}}
      MD102: {name: after_hours, doc: {en: After-hours fixed-price trading, zh: 盘后固定价格交易}}
      MD201: {name: matched_bonds, doc: {en: Snapshots of matched spot bonds and pledged repo, zh: 债券现券及质押式回购的匹配成交快照}}
      MD210: {name: unmatched_bonds, doc: {en: Snapshots of other bond trading, zh: 债券非匹配成交快照}}
      MD211: {name: firm_quote, doc: {en: Firm quotes, zh: 确定报价}}
      MD212: {name: indicative_quote, doc: {en: Indicative quotes, zh: 待定报价}}
      MD213: {name: spot_indication, doc: {en: Indications for spot bonds, zh: 现券意向}}
      MD214: {name: agreement_repo_indication, doc: {en: Indications for agreement repo, zh: 协议回购意向}}
      MD215: {name: tri_party_repo_indication, doc: {en: Indications for tri-party repo, zh: 三方回购意向}}
      MD216: {name: bidding, doc: {en: Bidding, zh: 竞买}}
      MD217: {name: bond_trade, doc: {en: Bond trades, zh: 债券逐笔成交}}
      MD301: {name: options, doc: {en: Options, zh: 期权}}
      MDE01: {name: iopv, doc: {en: IOPV from an outside source, zh: 外部来源的 IOPV}}
  TradSesMode:
    type: u8
    doc: {en: Whether the market is real, zh: 交易盘模式}
    values:
      1: {name: system_test, doc: {en: System test, zh: 系统测试}}
      2: {name: simulation, doc: {en: Simulation, zh: 模拟交易}}
      3: {name: production, doc: {en: Production, zh: 生产}}
  MDEntryType:
    type: char(2)
    doc: {en: What the entry states. The value is in md_entry_px unless its code says otherwise, zh: 行情条目类别；未另作说明时数值在 md_entry_px 中}
    values:
      0: {name: bid, doc: {en: A level of bids, zh: 买盘档位}}
      1: {name: offer, doc: {en: A level of offers, zh: 卖盘档位}}
      2: {name: last, doc: {en: Last price, zh: 最新成交价}}
      3: {name: current_index, doc: {en: Latest level of an index, zh: 最新指数}}
      4: {name: open, doc: {en: Open, zh: 开盘价}}
      5: {name: close, doc: {en: Close, zh: 收盘价}}
      6: {name: settlement, doc: {en: Settlement price, zh: 结算价}}
      7: {name: high, doc: {en: High, zh: 最高价}}
      8: {name: low, doc: {en: Low, zh: 最低价}}
      9: {name: average, doc: {en: The day's average price, zh: 当日均价}}
      v: {name: iopv, doc: {en: IOPV of a fund. 0 for none, zh: 基金 IOPV，0 表示没有}}
      w: {name: prev_iopv, doc: {en: IOPV at the previous close, zh: 昨收盘 IOPV}}
      x: {name: dynamic_reference, doc: {en: An option's dynamic reference price with the indicative matched quantity, zh: 期权动态参考价及虚拟匹配数量}}
      z1: {name: prev_settlement, doc: {en: Previous settlement price, zh: 昨结算价}}
      z2: {name: open_interest, doc: {en: Open interest in md_entry_size, zh: 持仓量，见 md_entry_size}}
      z3: {name: prev_average, doc: {en: The previous day's average price, zh: 昨日均价}}
  ResendType:
    type: u8
    doc: {en: What to send again, zh: 重传的数据种类}
    values:
      1: {name: ticks, doc: {en: Ticks, zh: 逐笔行情}}
  ResendStatus:
    type: u8
    doc: {en: How the request ended. Only a reply sets it, zh: 重传结果，仅在应答中有效}
    values:
      1: {name: complete, doc: {en: Everything was sent, zh: 全部完成}}
      2: {name: partial, doc: {en: Only a part was sent. Ask again for the rest, zh: 部分完成，其余须再次请求}}
      3: {name: no_permission, doc: {en: The client may not have this data, zh: 无权限}}
      4: {name: unavailable, doc: {en: The gateway does not have this data, zh: 数据不可用}}
      5: {name: busy, doc: {en: Another request is being served, zh: 已有请求正在处理}}
      99: {name: other, doc: {en: Another failure, zh: 其他错误}}
  ExecType:
    type: char(1)
    doc: {en: What the tick reports, zh: 逐笔类型}
    values:
      0: {name: new, doc: {en: A new order, zh: 新增委托}}
      4: {name: deleted, doc: {en: A deleted order. Its price and quantity are 0, zh: 删除委托，价格和数量为 0}}
      F: {name: trade, doc: {en: A trade, zh: 成交}}
  Side:
    type: char(1)
    doc: {en: Side of the order, zh: 买卖方向}
    values:
      1: {name: buy, doc: {en: Buy, zh: 买}}
      2: {name: sell, doc: {en: Sell, zh: 卖}}
  FullAmountTrade:
    type: u8
    doc: {en: Whether a quote must trade in full, zh: 报价是否须全额成交}
    values:
      1: {name: required, doc: {en: It trades in full or not at all, zh: 须全额成交}}
      2: {name: not_required, doc: {en: A part may trade, zh: 可部分成交}}
  SettlType:
    type: u8
    doc: {en: Way of settling, zh: 结算方式}
    values:
      1: {name: net, doc: {en: Netting, zh: 净额结算}}
      2: {name: gross, doc: {en: In full and in real time, zh: 实时全额结算}}
  BidTransType:
    type: u8
    doc: {en: Step of the bidding, zh: 竞买业务类别}
    values:
      1: {name: reservation, doc: {en: A round is booked, zh: 竞买预约}}
      2: {name: launch, doc: {en: A round is started, zh: 竞买申报}}
      3: {name: response, doc: {en: A bid in a round with one winner, zh: 单一主体中标场次的应价}}
  BidExecInstType:
    type: u8
    doc: {en: How a bidding round is awarded, zh: 竞买成交方式}
    values:
      1: {name: single_winner, doc: {en: One winner, zh: 单一主体中标}}
      2: {name: single_price, doc: {en: Several winners at one price, zh: 多主体单一价格中标}}
      3: {name: multiple_prices, doc: {en: Several winners at several prices, zh: 多主体多重价格中标}}
  TradeMethod:
    type: u8
    doc: {en: How the trade came about, zh: 成交方式}
    values:
      0: {name: matching, doc: {en: Matching (reserved), zh: 匹配成交（预留）}}
      1: {name: firm_click, doc: {en: Click on a firm quote, zh: 点击确定报价}}
      2: {name: indicative_click, doc: {en: Click on an indicative quote, zh: 点击待定报价}}
      3: {name: inquiry, doc: {en: Inquiry, zh: 询价成交}}
      6: {name: negotiated, doc: {en: Negotiation, zh: 协商成交}}
      7: {name: single_winner, doc: {en: Bidding with one winner, zh: 竞买单一主体中标}}
      10: {name: single_price, doc: {en: Bidding with several winners at one price, zh: 竞买多主体单一价格中标}}
      11: {name: multiple_prices, doc: {en: Bidding with several winners at several prices, zh: 竞买多主体多重价格中标}}

blocks:
  IndexExtension:
    doc: {en: What a snapshot of an index adds, zh: 指数快照的扩展字段}
    fields:
      md_entries:
        count: u16
        item: IndexEntry
        doc: {en: Levels of the index, zh: 指数的各项点位}
        fields:
          md_entry_type: MDEntryType
          md_entry_px: {type: Price, doc: {en: Level of the index, zh: 指数点位}}
    flat:
      index_last: {group: md_entries, where: {md_entry_type: 3}, columns: &px {px: md_entry_px}}
      index_open: {group: md_entries, where: {md_entry_type: 4}, columns: *px}
      index_high: {group: md_entries, where: {md_entry_type: 7}, columns: *px}
      index_low: {group: md_entries, where: {md_entry_type: 8}, columns: *px}
      index_close: {group: md_entries, where: {md_entry_type: 5}, columns: *px}
  BookExtension:
    doc: {en: What every other snapshot adds, zh: 指数以外各类快照的扩展字段}
    fields:
      md_entries:
        count: u16
        item: MDEntry
        doc: {en: Five levels of each side and statistics of the day, zh: 买卖各五档及当日统计条目}
        fields:
          md_entry_type: MDEntryType
          md_entry_px: {type: Price, doc: {en: Price of the entry, zh: 条目的价格}}
          md_entry_size: {type: u64, doc: {en: Quantity of the entry, zh: 条目的数量}}
          md_entry_position_no: {type: u8, doc: {en: "Level in the book. The best is 0. In a call auction, level 0 has the indicative price and the quantity that would match, and level 1 the unmatched quantity", zh: 买卖盘档位，0 为最优。集合竞价期间，0 档为虚拟参考价和虚拟匹配量，1 档为未匹配量}}
    flat:
      last: {group: md_entries, where: {md_entry_type: 2}, columns: *px}
      open: {group: md_entries, where: {md_entry_type: 4}, columns: *px}
      high: {group: md_entries, where: {md_entry_type: 7}, columns: *px}
      low: {group: md_entries, where: {md_entry_type: 8}, columns: *px}
      close: {group: md_entries, where: {md_entry_type: 5}, columns: *px}
      settlement: {group: md_entries, where: {md_entry_type: 6}, columns: *px}
      average: {group: md_entries, where: {md_entry_type: 9}, columns: *px}
      iopv: {group: md_entries, where: {md_entry_type: v}, columns: *px}
      open_interest: {group: md_entries, where: {md_entry_type: z2}, columns: {size: md_entry_size}}
      bid: {group: md_entries, where: {md_entry_type: 0}, level: md_entry_position_no, first_level: 0, depth: 5, null_if_zero: [px], columns: &px_size {px: md_entry_px, size: md_entry_size}}
      ask: {group: md_entries, where: {md_entry_type: 1}, level: md_entry_position_no, first_level: 0, depth: 5, null_if_zero: [px], columns: *px_size}
  OrderExtension:
    doc: {en: What an order adds. A deletion sets only the first four fields, zh: 逐笔委托的扩展字段，删除委托只填前四项}
    fields:
      side: Side
      quote_id: {type: char(18), doc: {en: Identifies the order, zh: 委托编号}}
      member_id: {type: char(12), doc: {en: Code of the dealer. Blank if anonymous, zh: 交易参与人代码，匿名时为空}}
      trader_code: {type: char(12), doc: {en: Code of the trader. Blank if anonymous, zh: 交易员代码，匿名时为空}}
      full_amount_trade: FullAmountTrade
      settl_type: SettlType
      contract_multiplier: {type: u32, scale: 2, doc: {en: Conversion ratio of an agreement repo in percent, zh: 协议回购的折算比例（百分数）}}
      expiration_days: {type: u16, doc: {en: Term of a repo in days, zh: 回购期限天数}}
      total_value_traded: {type: Amount, doc: {en: Money of a repo, zh: 回购金额}}
      basket_id: {type: char(16), doc: {en: A 0 or 1 for each basket of a tri-party repo. Basket 1 is first, zh: 三方回购的质押券篮子，每个篮子一个 0 或 1，从 1 号起}}
      investor_name: {type: char(32), doc: {en: Name of the investor, zh: 投资者名称}}
      bid_trans_type: BidTransType
      bid_exec_inst_type: BidExecInstType
      expire_date: {type: Date, doc: {en: Day of the bidding round that is booked, zh: 所预约的竞买日期}}
      secondary_order_id: {type: char(18), doc: {en: The bidding order that a response answers, zh: 应价所针对的竞买申报编号}}
      min_qty: {type: u64, doc: {en: Smallest total in a round with several winners (reserved), zh: 多主体中标的最低成交总量（预留）}}
  TradeExtension:
    doc: {en: What a trade adds, zh: 逐笔成交的扩展字段}
    fields:
      bid_appl_seq_num: {type: char(18), doc: {en: The buy order's quote_id or blank, zh: 买方委托的 quote_id，没有时为空}}
      offer_appl_seq_num: {type: char(18), doc: {en: The sell order's quote_id or blank, zh: 卖方委托的 quote_id，没有时为空}}
      total_value_traded: {type: Amount, doc: {en: Money of the trade, zh: 成交金额}}
      trade_method: TradeMethod
      margin_price: {type: Price, doc: {en: Marginal price of a round with several winners, zh: 多主体中标时的边际价格}}

messages:
  Logon:
    id: S001
    doc: {en: Opens a session. The gateway accepts with its own Logon, zh: 登录；网关以登录消息表示接受}
    fields:
      sender_comp_id: {type: char(32), doc: {en: Code of the sender, zh: 发送方代码}}
      target_comp_id: {type: char(32), doc: {en: Code of the receiver, zh: 接收方代码}}
      heart_bt_int: {type: u16, doc: {en: Seconds between heartbeats. The gateway's reply decides, zh: 心跳间隔秒数，以网关的应答为准}}
      appl_ver_id: {type: char(8), doc: {en: Version of the protocol in the form mm.nn, zh: 协议版本，形如 mm.nn}}
  Logout:
    id: S002
    doc: {en: Ends a session or refuses a Logon, zh: 注销会话或拒绝登录}
    fields:
      session_status:
        type: u32
        doc: {en: 0 is normal. Up to 999 reconnecting can help. From 1000 try another server, zh: 0 为正常；1 至 999 可重连恢复；1000 起建议更换服务器}
      text: {type: char(256), default: "", doc: {en: The reason in words, zh: 原因的文字说明}}
  Heartbeat:
    id: S003
    doc: {en: Sent by either side after a heartbeat interval of silence, zh: 心跳，任一方空闲满一个心跳间隔时发送}
  ChannelHeartbeat:
    id: P001
    doc: {en: Sent every 3 seconds on an idle channel. It reveals ticks lost at the tail, zh: 频道心跳，频道空闲时每 3 秒发送，可据此发现末尾丢失的逐笔}
    keys: {channel: channel_no, last_sequence: appl_last_seq_num}
    fields:
      security_type: SecurityType
      channel_no: ChannelNo
      appl_last_seq_num: {type: u64, doc: {en: Number of the channel's latest tick, zh: 本频道最后一条逐笔的记录号}}
      end_of_channel: {type: char(1), flag: {true: Y, false: N}, doc: {en: Whether the channel has finished sending, zh: 本频道是否已发送完毕}}
  Resend:
    id: P002
    doc: {en: Asks for ticks again. The gateway returns it with a status after the data, zh: 请求重传逐笔；网关发完数据后带状态回送}
    keys: {channel: channel_no}
    fields:
      channel_no: ChannelNo
      resend_type: ResendType
      appl_beg_seq_num: {type: u64, doc: {en: First tick wanted, zh: 请求的起始记录号}}
      appl_end_seq_num: {type: u64, doc: {en: Last tick wanted or 0 for the latest. In a reply the last one sent, zh: 请求的结束记录号，0 表示最新；应答中为实际发出的最后一条}}
      resend_status: {type: ResendStatus, default: 0}
      reject_text: {type: char(32), default: "", doc: {en: Why a reply refuses, zh: 应答中的拒绝原因}}
  MarketStatus:
    id: M101
    doc: {en: State of a market. Sent periodically and on change, zh: 市场状态，定时及变化时发送}
    keys: {time: sending_time}
    fields:
      security_type: SecurityType
      trad_ses_mode: TradSesMode
      trading_session_id:
        type: char(8)
        doc:
          en: >-
            The first character is S before the open, T trading or E closed. Each of the next four
            turns from 0 to 1 when something has ended. By security_type these are, for 1: opening
            auction, all data, Shanghai's own data. For 2: opening auction, option data. For 3: opening
            auction, closing auction, when-issued data, after-hours data. For 12 and 13: opening auction
            (12 only), all bond data, convertibles, repo and other bonds
          zh: 首字符：S 开市前，T 交易中，E 已闭市。其后四位在相应事项结束时由 0 变为 1，按 security_type 依次为：1 开盘集合竞价、全部行情、沪市行情；2 开盘集合竞价、期权行情；3 开盘集合竞价、收盘集合竞价、国债预发行行情、盘后行情；12 和 13 开盘集合竞价（仅 12）、全部债券行情、可转债、回购及其他现券
      tot_no_related_sym: {type: u32, doc: {en: Most products that the market can have with its indices, zh: 含指数在内的最大产品数}}
  Snapshot:
    id: M102
    doc: {en: The whole state of one security. It replaces the one before, zh: 单只证券的全量行情快照，整体取代上一条}
    keys: {security: security_id, time: sending_time}
    fields:
      security_type: SecurityType
      trad_ses_mode: TradSesMode
      trade_date: {type: Date, doc: {en: The trading day, zh: 交易日期}}
      last_update_time: {type: Time, doc: {en: When the data last changed, zh: 最近更新时间}}
      md_stream_id: MDStreamID
      security_id: SecurityID
      symbol: {type: char(8), doc: {en: Short name of the security, zh: 证券简称}}
      pre_close_px: {type: Price, doc: {en: Previous closing price, zh: 昨收价}}
      total_volume_traded:
        type: u64
        doc:
          en: Shares, units or contracts traded today. Bonds count in 1,000 yuan of face value, and indices in 100 shares or units
          zh: 当日成交量，单位为股、份或张；债券以千元面值计，指数以百股或百份计
      num_trades: {type: u64, doc: {en: Trades so far today, zh: 当日成交笔数}}
      total_value_traded: {type: Amount, doc: {en: Money traded today in yuan or for B shares in US dollars, zh: 当日成交金额，单位为元，B 股为美元}}
      trading_phase_code:
        type: char(8)
        doc:
          en: >-
            The first character is S before the open, C call auction, T continuous, U closing call,
            B break, V volatility interruption, P suspended, M circuit break that resumes, N circuit
            break until the close or E closed. MD102 has I before the open, A batch matching,
            H continuous, D closed or F suspended. The second is 1 if tradable (MD301: if suspended).
            The third is 1 if listed (MD301: the sum of bars on opening, 1 covered, 2 sell, 4 buy).
            The fourth is 1 if new orders are taken. Blank for indices and IOPV
          zh: 首字符：S 开市前，C 集合竞价，T 连续交易，U 收盘集合竞价，B 休市，V 波动性中断，P 停牌，M 可恢复的熔断，N 至闭市的熔断，E 闭市；MD102 为 I 开市前，A 集中撮合，H 连续交易，D 闭市，F 停牌。第二位 1 表示可交易（MD301 表示连续停牌）。第三位 1 表示已上市（MD301 为开仓限制之和：1 备兑，2 卖出，4 买入）。第四位 1 表示接受新订单。指数和 IOPV 为空
      extension:
        switch: md_stream_id
        doc: {en: The entries in the form that md_stream_id selects, zh: 行情条目，形式由 md_stream_id 决定}
        cases:
          IndexExtension: [MD001]
          BookExtension: [MD002, MD003, MD004, MD101, MD102, MD201, MD210, MD301, MDE01]
  Tick:
    id: M201
    doc: {en: An order or trade in bonds that are not traded by matching, zh: 债券非匹配成交的逐笔委托或成交}
    keys: {security: security_id, time: sending_time, channel: channel_no, sequence: appl_seq_num}
    fields:
      security_type: SecurityType
      channel_no: ChannelNo
      appl_seq_num: {type: u64, doc: {en: Number of the tick in its channel. Orders and trades share one count from 1, zh: 频道内的逐笔记录号，委托与成交共用，从 1 起连续递增}}
      md_stream_id: MDStreamID
      security_id: SecurityID
      transact_time: {type: Time, doc: {en: When the order or trade took place, zh: 委托或成交的时间}}
      exec_type: ExecType
      price: {type: Price, doc: {en: Price or for a repo its rate in percent, zh: 价格，回购为利率（百分数）}}
      order_qty: {type: u64, scale: 3, doc: {en: "Quantity in 1,000 yuan of face value", zh: 数量，以千元面值计}}
      extension:
        switch: md_stream_id
        doc: {en: The fields of an order or of a trade as md_stream_id selects, zh: 委托或成交的扩展字段，由 md_stream_id 决定}
        cases:
          OrderExtension: [MD211, MD212, MD213, MD214, MD215, MD216]
          TradeExtension: [MD217]

examples:
  all: {trad_ses_mode: production}
  Logon: {msg_seq_num: 1}
  Snapshot:
    {md_stream_id: stocks, security_id: 600000, symbol: 浦发银行, trading_phase_code: T111, md_entry_px: [1025000, 1026000], md_entry_position_no: 0}
  Tick: {security_type: unmatched_bonds, security_id: 019001}
