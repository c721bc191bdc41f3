protocol: emq_lv2
title: East Money Lv2 multicast
version: 2.22.0
doc:
  en: >-
    East Money's Level 2 feed of the Shenzhen (Sze) and Shanghai (Sse) exchanges. A UDP datagram
    holds one or more packed C structs, with no envelope or checksum. Byte 8 of each is its type.
  zh: 东方财富的深市（Sze）和沪市（Sse）Level 2 组播行情。每个 UDP 报文含一个或多个紧凑排列的 C 结构体，没有外层封装和校验和，偏移 8 处的字节为消息类型。
encoding: binary
byte_order: little
text: {charset: utf-8, pad: nul}
c_prefix: m_

evidence:
  - en: "Official text: names, types, scales and code values follow the vendor's EMQ API Lv2 manual, version 2.22.0. Sizes and offsets equal those of its headers compiled by g++."
    zh: 官方文本：名称、类型、精度和取值依据厂商的 EMQ API Lv2 手册 2.22.0 版；大小和偏移与 g++ 编译其头文件的结果一致。
  - en: >-
      Real bytes: SzeIdx, SzeBondOrder, SzeBondExe, SseBondTick and SseTick are tested on the
      vendor's replay captures, published in the GitHub repository abramwang/Titans. No heartbeat is in them.
    zh: 真实数据：SzeIdx、SzeBondOrder、SzeBondExe、SseBondTick 和 SseTick 已用厂商的回放抓包验证（见 GitHub 仓库 abramwang/Titans），其中没有心跳。
  - en: >-
      Inferred: a heartbeat repeats its stream's latest sequence number, and a datagram may hold
      several messages. The sizes of the eight types without a struct are those of Shengli's EFH
      feed, whose other layouts match this one's, type 62 apart.
    zh: 推断：心跳重复所在组播流的最新序号；一个报文可含多条消息。手册未定义结构体的八种类型，其长度取自盛立 EFH 行情，后者除类型 62 外与本协议布局相同。

errata:
  - en: The manual's listings do not show that the structs are packed to 1 byte and little-endian. With natural alignment all but the heartbeats are wrong.
    zh: 手册的结构体清单未体现 1 字节对齐和小端字节序；若按自然对齐，除心跳外全部错位。
  - en: SseTick.quantity is in shares, not in lots as the manual says. For SseBondTick lots is right.
    zh: SseTick.quantity 的单位是股，而非手册所写的手；SseBondTick 的单位确为手。
  - en: SseIdx behaves as a partial update, which the manual does not mention. Read a price of 0 as not sent.
    zh: SseIdx 实际表现为增量更新，手册未提及；价格为 0 应理解为未发送。
  - en: The Shanghai phase without meaning is given as 0x15 under the mask 0xF0, which cannot occur. It is taken to be 15 in the high four bits, as in Shenzhen.
    zh: 沪市“无意义”阶段被写作掩码 0xF0 下的 0x15，这不可能出现；此处同深市一样按高四位为 15 处理。
  - en: sequence_num is called a packet number. It is the exchange's tick number in the channel, which trades refer to.
    zh: sequence_num 被称为包序号，实为交易所频道内的逐笔序号，成交消息引用的正是它。
  - en: send_time has no stated format; in the captures it is HHMMSS. SseTree.quote_update_time has none either and no capture, so it is left a plain number.
    zh: send_time 未注明格式，抓包中为 HHMMSS。SseTree.quote_update_time 同样未注明且没有抓包，故保留为普通整数。
  - en: Spare fields are not always 0. reserved_1 is 1 in every captured SseTick.
    zh: 保留字段并非总为 0，抓包中每条 SseTick 的 reserved_1 都是 1。
  - en: Some labels mislead. SseSnap's average ask is called a bid, symbol is sometimes called a name, and the withdraw_bid_price and withdraw_ask_price of SseBondSnap are sums of money.
    zh: 个别说明有误：SseSnap 的委卖均价被写成委买价，symbol 有时被称为名称，SseBondSnap 的 withdraw_bid_price 和 withdraw_ask_price 实为金额。
  - en: A later vendor header puts a high-precision IOPV where SseSnap has yield_to_maturity. Neither has a stated scale.
    zh: 厂商较新的头文件把 SseSnap 的 yield_to_maturity 改作高精度 IOPV，两者都未注明精度。

frame:
  # The manual names these types but gives no struct for them.
  opaque: {25: 96, 26: 80, 28: 200, 32: 96, 34: 96, 35: 232, 63: 96, 255: 151}

constants:
  SZE_EXCHANGE_ID: {value: 101, doc: {en: The exchange_id of Shenzhen, zh: 深交所的 exchange_id}}
  SZE_SYMBOL_LEN: {value: 9, doc: {en: Bytes of a Shenzhen symbol, zh: 深市证券代码的字节数}}
  SZE_LEV2_DEPTH: {value: 10, doc: {en: Levels in a Shenzhen book, zh: 深市盘口档数}}
  SZE_IBR_DEPTH: {value: 5, doc: {en: Levels in a Shenzhen IBR book, zh: 深市 IBR 建树档数}}
  SSE_EXCHANGE_ID: {value: 100, doc: {en: The exchange_id of Shanghai, zh: 上交所的 exchange_id}}
  SSE_SYMBOL_LEN: {value: 9, doc: {en: Bytes of a Shanghai symbol, zh: 沪市证券代码的字节数}}
  SSE_LEV2_DEPTH: {value: 10, doc: {en: Levels in a Shanghai book, zh: 沪市盘口档数}}
  SSE_OPTION_DEPTH: {value: 5, doc: {en: Levels in a Shanghai option's book, zh: 沪市期权盘口档数}}
  SSE_SECURITY_NAME_LEN: {value: 9, doc: {en: Bytes of a Shanghai security's name, zh: 沪市证券名称的字节数}}
  SSE_PRODUCT_STATUS_LEN: {value: 21, doc: {en: Bytes of a Shanghai product status, zh: 沪市产品状态的字节数}}
  DATE_LEN: {value: 9, doc: {en: Bytes of a date, zh: 日期的字节数}}
  IP_LEN: {value: 64, doc: {en: Bytes of an address in a channel's configuration, zh: 通道配置中 IP 地址的字节数}}
  ETH_NAME_LEN: {value: 64, doc: {en: Bytes of an interface name in a channel's configuration, zh: 通道配置中网卡名的字节数}}
  SZE_LEV2_SNAP_MSG_TYPE: {value: 21, doc: {en: Type of SzeSnap, zh: 深市快照的消息类型}}
  SZE_LEV2_IDX_MSG_TYPE: {value: 22, doc: {en: Type of SzeIdx, zh: 深市指数的消息类型}}
  SZE_LEV2_ORDER_MSG_TYPE: {value: 23, doc: {en: Type of SzeTickOrder, zh: 深市逐笔委托的消息类型}}
  SZE_LEV2_EXE_MSG_TYPE: {value: 24, doc: {en: Type of SzeTickExe, zh: 深市逐笔成交的消息类型}}
  SZE_LEV2_AF_CLOSE_MSG_TYPE: {value: 25, doc: {en: Type of Shenzhen after-hours snapshots, zh: 深市盘后定价快照的消息类型}}
  SZE_LEV2_TURNOVER_MSG_TYPE: {value: 26, doc: {en: Type of Shenzhen turnover statistics, zh: 深市成交量统计的消息类型}}
  SZE_LEV2_IBR_TREE_MSG_TYPE: {value: 28, doc: {en: Type of Shenzhen IBR books, zh: 深市 IBR 建树快照的消息类型}}
  SZE_LEV2_TREE_MSG_TYPE: {value: 29, doc: {en: Type of SzeTree, zh: 深市建树快照的消息类型}}
  SZE_LEV2_BOND_SNAP_MSG_TYPE: {value: 80, doc: {en: Type of SzeBondSnap, zh: 深市债券快照的消息类型}}
  SZE_LEV2_BOND_ORDER_MSG_TYPE: {value: 81, doc: {en: Type of SzeBondOrder, zh: 深市债券逐笔委托的消息类型}}
  SZE_LEV2_BOND_EXE_MSG_TYPE: {value: 82, doc: {en: Type of SzeBondExe, zh: 深市债券逐笔成交的消息类型}}
  SZE_LEV2_SNAP_HT_MSG_TYPE: {value: 121, doc: {en: Type of SzeSnapHeartbeat, zh: 深市快照心跳的消息类型}}
  SZE_LEV2_IDX_HT_MSG_TYPE: {value: 122, doc: {en: Type of SzeIdxHeartbeat, zh: 深市指数心跳的消息类型}}
  SZE_LEV2_TICK_HT_MSG_TYPE: {value: 123, doc: {en: Type of SzeTickHeartbeat, zh: 深市逐笔心跳的消息类型}}
  SZE_LEV2_AF_CLOSE_HT_MSG_TYPE: {value: 125, doc: {en: Type of SzeAfCloseHeartbeat, zh: 深市盘后定价心跳的消息类型}}
  SZE_LEV2_TURNOVER_HT_MSG_TYPE: {value: 126, doc: {en: Type of SzeTurnoverHeartbeat, zh: 深市成交量统计心跳的消息类型}}
  SZE_LEV2_IBR_TREE_HT_MSG_TYPE: {value: 128, doc: {en: Type of SzeIbrTreeHeartbeat, zh: 深市 IBR 建树心跳的消息类型}}
  SZE_LEV2_TREE_HT_MSG_TYPE: {value: 129, doc: {en: Type of SzeTreeHeartbeat, zh: 深市建树心跳的消息类型}}
  SZE_LEV2_BOND_SNAP_HT_MSG_TYPE: {value: 180, doc: {en: Type of SzeBondSnapHeartbeat, zh: 深市债券快照心跳的消息类型}}
  SZE_LEV2_BOND_TICK_HT_MSG_TYPE: {value: 181, doc: {en: Type of SzeBondTickHeartbeat, zh: 深市债券逐笔心跳的消息类型}}
  SSE_LEV2_ORDER_MSG_TYPE: {value: 32, doc: {en: Type of Shanghai orders, zh: 沪市逐笔委托的消息类型}}
  SSE_LEV2_IDX_MSG_TYPE: {value: 33, doc: {en: Type of SseIdx, zh: 沪市指数的消息类型}}
  SSE_LEV2_EXE_MSG_TYPE: {value: 34, doc: {en: Type of Shanghai trades, zh: 沪市逐笔成交的消息类型}}
  SSE_LEV2_OPT_MSG_TYPE: {value: 35, doc: {en: Type of Shanghai options, zh: 沪市期权的消息类型}}
  SSE_LEV2_TREE_MSG_TYPE: {value: 38, doc: {en: Type of SseTree, zh: 沪市建树快照的消息类型}}
  SSE_LEV2_SNAP_MSG_TYPE: {value: 39, doc: {en: Type of SseSnap, zh: 沪市快照的消息类型}}
  SSE_LEV2_BOND_SNAP_MSG_TYPE: {value: 60, doc: {en: Type of SseBondSnap, zh: 沪市债券快照的消息类型}}
  SSE_LEV2_BOND_TICK_MSG_TYPE: {value: 61, doc: {en: Type of SseBondTick, zh: 沪市债券逐笔的消息类型}}
  SSE_LEV2_TICK_MERGE_MSG_TYPE: {value: 62, doc: {en: Type of SseTick, zh: 沪市逐笔合并的消息类型}}
  SSE_LEV2_ETF_MSG_TYPE: {value: 63, doc: {en: Type of Shanghai ETF statistics, zh: 沪市 ETF 统计的消息类型}}
  SSE_LEV2_STATIC_INFO_MSG_TYPE: {value: 255, doc: {en: Type of Shanghai static data, zh: 沪市静态信息的消息类型}}
  SSE_LEV2_TICK_HT_MSG_TYPE: {value: 132, doc: {en: Type of SseTickHeartbeat, zh: 沪市逐笔委托与成交心跳的消息类型}}
  SSE_LEV2_IDX_HT_MSG_TYPE: {value: 133, doc: {en: Type of SseIdxHeartbeat, zh: 沪市指数心跳的消息类型}}
  SSE_LEV2_OPT_HT_MSG_TYPE: {value: 135, doc: {en: Type of SseOptHeartbeat, zh: 沪市期权心跳的消息类型}}
  SSE_LEV2_TREE_HT_MSG_TYPE: {value: 138, doc: {en: Type of SseTreeHeartbeat, zh: 沪市建树心跳的消息类型}}
  SSE_LEV2_SNAP_HT_MSG_TYPE: {value: 139, doc: {en: Type of SseSnapHeartbeat, zh: 沪市快照心跳的消息类型}}
  SSE_LEV2_BOND_SNAP_HT_MSG_TYPE: {value: 160, doc: {en: Type of SseBondSnapHeartbeat, zh: 沪市债券快照心跳的消息类型}}
  SSE_LEV2_BOND_TICK_HT_MSG_TYPE: {value: 161, doc: {en: Type of SseBondTickHeartbeat, zh: 沪市债券逐笔心跳的消息类型}}
  SSE_LEV2_TICK_MERGE_HT_MSG_TYPE: {value: 162, doc: {en: Type of SseTickMergeHeartbeat, zh: 沪市逐笔合并心跳的消息类型}}
  SSE_LEV2_ETF_HT_MSG_TYPE: {value: 163, doc: {en: Type of SseEtfHeartbeat, zh: 沪市 ETF 心跳的消息类型}}

types:
  SzePrice: {type: u32, scale: 4}
  SzeChange: {type: i32, scale: 4}
  SzeQuantity: {type: u64, scale: 2}
  SzeValue: {type: u64, scale: 6}
  SsePrice: {type: u32, scale: 3}
  SseIndexLevel: {type: u32, scale: 5}
  SseQuantity: {type: u64, scale: 3}
  SseValue: {type: u64, scale: 5}
  Flag: {type: u8, flag: {true: 1, false: 0}}
  Sequence: {type: u32, doc: {en: Rises by 1 with each message of the multicast stream, zh: 组播流内的消息序号，逐条加 1}}
  SseSymbol: {type: char(SSE_SYMBOL_LEN), doc: {en: Code of the security, zh: 证券代码}}
  SzeOrderPrice:
    type: u32
    scale: 4
    doc:
      en: Price of the order. The feed raises a limit bid below raw 3 to 3, and lowers a limit offer above raw 999999997 to that
      zh: 委托价格；限价买单的原始值低于 3 时记为 3，限价卖单高于 999999997 时记为 999999997
  SzeTradingStatus:
    type: u8
    doc: {en: Trading phase and suspension as bits, zh: 按位表示的交易阶段与停牌状态}
    bits:
      phase: {bits: 4-7, type: SzePhase, doc: {en: Trading phase, zh: 交易阶段}}
      suspended: {bits: 3, doc: {en: Suspended all day, zh: 全天停牌}}
  SseTradingStatus:
    type: u8
    doc: {en: Trading phase and permissions as bits, zh: 按位表示的交易阶段与可交易状态}
    bits:
      phase: {bits: 4-7, type: SsePhase, doc: {en: Trading phase, zh: 交易阶段}}
      tradable: {bits: 3, doc: {en: May be traded, zh: 可正常交易}}
      listed: {bits: 2, doc: {en: Is listed, zh: 已上市}}
      accepts_orders: {bits: 1, doc: {en: Takes orders now, zh: 当前接受订单申报}}

enums:
  QuoteType:
    type: i32
    c_name: EMQType
    doc: {en: The stream that a channel receives. Not on the wire, zh: 通道接收的行情种类，不出现在报文中}
    values:
      0: {name: sze_snap, c_name: kSzeSnap, doc: {en: Shenzhen snapshots, zh: 深市快照}}
      1: {name: sze_tick, c_name: kSzeTick, doc: {en: Shenzhen ticks, zh: 深市逐笔}}
      2: {name: sze_index, c_name: kSzeIndex, doc: {en: Shenzhen indices, zh: 深市指数}}
      3: {name: sze_bond_snap, c_name: kSzeBondSnap, doc: {en: Shenzhen bond snapshots, zh: 深市债券快照}}
      4: {name: sze_bond_tick, c_name: kSzeBondTick, doc: {en: Shenzhen bond ticks, zh: 深市债券逐笔}}
      5: {name: sze_tree, c_name: kSzeTree, doc: {en: Shenzhen rebuilt books, zh: 深市建树}}
      6: {name: sse_snap, c_name: kSseSnap, doc: {en: Shanghai snapshots, zh: 沪市快照}}
      7: {name: sse_tick, c_name: kSseTick, doc: {en: Shanghai ticks, zh: 沪市逐笔}}
      8: {name: sse_index, c_name: kSseIndex, doc: {en: Shanghai indices, zh: 沪市指数}}
      9: {name: sse_bond_snap, c_name: kSseBondSnap, doc: {en: Shanghai bond snapshots, zh: 沪市债券快照}}
      10: {name: sse_bond_tick, c_name: kSseBondTick, doc: {en: Shanghai bond ticks, zh: 沪市债券逐笔}}
      11: {name: sse_tree, c_name: kSseTree, doc: {en: Shanghai rebuilt books, zh: 沪市建树}}
  RecvMode:
    type: i32
    c_name: EMQRecvMode
    doc: {en: How a channel receives. Not on the wire, zh: 通道的接收方式，不出现在报文中}
    values:
      0: {name: normal, c_name: kNormal, doc: {en: Ordinary sockets, zh: 普通套接字}}
      1: {name: efvi, c_name: kEFVI, doc: {en: Solarflare ef_vi, zh: Solarflare ef_vi 接收}}
  LogLevel:
    type: i32
    c_name: EMQLogLevel
    doc: {en: How much the vendor's library logs. Not on the wire, zh: 厂商库的日志级别，不出现在报文中}
    values:
      0: {name: fatal, c_name: EMQ_LOG_LEVEL_FATAL, doc: {en: Fatal errors, zh: 严重错误}}
      1: {name: error, c_name: EMQ_LOG_LEVEL_ERROR, doc: {en: Errors, zh: 错误}}
      2: {name: warning, c_name: EMQ_LOG_LEVEL_WARNING, doc: {en: Warnings, zh: 警告}}
      3: {name: info, c_name: EMQ_LOG_LEVEL_INFO, doc: {en: Notices, zh: 通知}}
      4: {name: debug, c_name: EMQ_LOG_LEVEL_DEBUG, doc: {en: Debugging, zh: 调试}}
      5: {name: trace, c_name: EMQ_LOG_LEVEL_TRACE, doc: {en: Tracing, zh: 跟踪}}
  SzeTickType:
    type: i32
    c_name: EMQSzeTickType
    doc: {en: Which Shenzhen tick a callback was handed. Not on the wire, zh: 回调收到的深市逐笔种类，不出现在报文中}
    values:
      0: {name: order, c_name: kTickTypeOrder, doc: {en: An order, zh: 逐笔委托}}
      1: {name: exe, c_name: kTickTypeExe, doc: {en: A trade or cancel, zh: 逐笔成交}}
      2: {name: bond_order, c_name: kTickTypeBondOrder, doc: {en: A bond order, zh: 债券逐笔委托}}
      3: {name: bond_exe, c_name: kTickTypeBondExe, doc: {en: A bond trade or cancel, zh: 债券逐笔成交}}
  ExchangeType:
    type: i32
    c_name: EMQExchangeType
    doc: {en: An exchange in the vendor's calls. Not on the wire, zh: 厂商接口中的交易所类型，不出现在报文中}
    values:
      1: {name: sh, c_name: EMQ_EXCHANGE_SH, doc: {en: Shanghai, zh: 上交所}}
      2: {name: sz, c_name: EMQ_EXCHANGE_SZ, doc: {en: Shenzhen, zh: 深交所}}
  ExchangeID:
    type: u8
    doc: {en: The exchange, zh: 交易所编号}
    values:
      100: {name: sse, doc: {en: Shanghai, zh: 上交所}}
      101: {name: sze, doc: {en: Shenzhen, zh: 深交所}}
  SecurityType:
    type: u8
    doc: {en: Kind of security, zh: 证券类型}
    values:
      0: {name: stock_index, doc: {en: Index, zh: 指数}}
      1: {name: stock, doc: {en: Stock, zh: 股票}}
      2: {name: fund, doc: {en: Fund, zh: 基金}}
      3: {name: bond, doc: {en: Bond, zh: 债券}}
      4: {name: repo, doc: {en: Repo, zh: 回购}}
      5: {name: warrant, doc: {en: Warrant, zh: 权证}}
      6: {name: future, doc: {en: Future, zh: 期货}}
      7: {name: currency, doc: {en: Foreign exchange, zh: 外汇}}
      8: {name: interest_rate, doc: {en: Interest rate, zh: 利率}}
      9: {name: option, doc: {en: Option, zh: 期权}}
      10: {name: other, doc: {en: Other, zh: 其他}}
  IndexSubtype:
    type: u8
    doc: {en: Kind of index, zh: 指数子类型}
    values:
      0: {name: stock_index, doc: {en: Index, zh: 指数}}
      255: &unclassified {name: unclassified, doc: {en: Not classified, zh: 未分类}}
  StockSubtype:
    type: u8
    doc: {en: Kind of stock, zh: 股票子类型}
    values:
      0: {name: main_board, doc: {en: Main board, zh: 主板}}
      1: {name: sme_board, doc: {en: Board of small and medium enterprises, zh: 中小板}}
      2: {name: chinext, doc: {en: ChiNext, zh: 创业板}}
      3: {name: b_share, doc: {en: B share, zh: B 股}}
      4: {name: h_share, doc: {en: H share, zh: H 股}}
      5: {name: star_market, doc: {en: STAR Market, zh: 科创板}}
      255: *unclassified
  FundSubtype:
    type: u8
    doc: {en: Kind of fund, zh: 基金子类型}
    values:
      248: {name: lof, doc: {en: Listed open-ended fund, zh: LOF 基金}}
      249: {name: etf, doc: {en: Exchange-traded fund, zh: ETF 基金}}
      255: *unclassified
  BondSubtype:
    type: u8
    doc: {en: Kind of bond, zh: 债券子类型}
    values:
      248: {name: treasury, doc: {en: Treasury bond, zh: 国债}}
      249: {name: convertible, doc: {en: Convertible bond, zh: 可转债}}
      255: *unclassified
  RepoSubtype:
    type: u8
    doc: {en: Kind of repo, zh: 回购子类型}
    values:
      248: {name: treasury, doc: {en: Treasury repo, zh: 国债回购}}
      255: *unclassified
  OptionSubtype:
    type: u8
    doc: {en: Kind of option, zh: 期权子类型}
    values:
      248: {name: stock, doc: {en: Option on a stock, zh: 股票期权}}
      249: {name: etf, doc: {en: Option on an ETF, zh: ETF 期权}}
      255: *unclassified
  SzePhase:
    type: u8
    doc: {en: Trading phase in Shenzhen, zh: 深市交易阶段}
    values:
      0: {name: starting, doc: {en: Before the open, zh: 开市前}}
      1: {name: opening_call, doc: {en: Opening call auction, zh: 开盘集合竞价}}
      2: {name: continuous, doc: {en: Continuous trading, zh: 连续交易}}
      3: {name: recess, doc: {en: Break, zh: 休市}}
      4: {name: closing_call, doc: {en: Closing call auction, zh: 收盘集合竞价}}
      5: {name: closed, doc: {en: Closed for the day, zh: 已闭市}}
      6: {name: halted, doc: {en: Temporary halt, zh: 临时停牌}}
      7: {name: after_hours, doc: {en: After-hours trading, zh: 盘后交易}}
      8: {name: volatility_interruption, doc: {en: Volatility interruption, zh: 波动性中断}}
      15: {name: unspecified, doc: {en: No meaning, zh: 无意义}}
  SsePhase:
    type: u8
    doc: {en: Trading phase in Shanghai, zh: 沪市交易阶段}
    values:
      0: {name: starting, doc: {en: Before the open, zh: 开市前}}
      1: {name: opening_call, doc: {en: Opening call auction, zh: 开盘集合竞价}}
      2: {name: continuous, doc: {en: Continuous trading, zh: 连续交易}}
      3: {name: closed, doc: {en: Closed for the day, zh: 闭市}}
      4: {name: suspended, doc: {en: Suspended, zh: 停牌}}
      5: {name: circuit_break, doc: {en: Circuit break after which trading resumes, zh: 可恢复交易的熔断}}
      6: {name: circuit_break_to_close, doc: {en: Circuit break until the close, zh: 持续至闭市的熔断}}
      7: {name: closing_call, doc: {en: Closing call auction, zh: 收盘集合竞价}}
      8: {name: volatility_interruption, doc: {en: Volatility interruption of an option, zh: 期权的波动性中断}}
      15: {name: unspecified, doc: {en: No meaning, zh: 无意义}}
  SzeSide:
    type: char(1)
    doc: {en: Side of the order, zh: 买卖方向}
    values:
      1: {name: buy, doc: {en: Buy, zh: 买}}
      2: {name: sell, doc: {en: Sell, zh: 卖}}
  SzeOrderType:
    type: char(1)
    doc: {en: How the order is priced, zh: 订单类型}
    values:
      1: {name: market, doc: {en: At the market, zh: 市价}}
      2: {name: limit, doc: {en: At a limit, zh: 限价}}
      U: {name: best_own_side, doc: {en: At the best price of its own side, zh: 本方最优}}
  SzeExecType:
    type: char(1)
    doc: {en: Tells a trade from a cancel, zh: 区分成交与撤单}
    values:
      4: {name: cancel, doc: {en: Cancel. The price is 0 and just one order is named, zh: 撤单，价格为 0 且只引用一笔委托}}
      F: {name: trade, doc: {en: Trade, zh: 成交}}
  ImageStatus:
    type: u8
    doc: {en: Whether the snapshot is whole, zh: 快照类型}
    values:
      1: {name: full, doc: {en: A whole snapshot, zh: 全量}}
      2: {name: update, doc: {en: An update, zh: 更新}}
  InstrumentStatus:
    type: u8
    doc: {en: Trading state of a Shanghai security, zh: 沪市品种的交易状态}
    values:
      0: {name: other, doc: {en: Other, zh: 其他}}
      1: {name: starting, doc: {en: Before the open, zh: 启动}}
      2: {name: opening_call, doc: {en: Opening call auction, zh: 开市集合竞价}}
      3: {name: continuous, doc: {en: Continuous matching, zh: 连续自动撮合}}
      4: {name: suspended, doc: {en: Suspended, zh: 停牌}}
      5: {name: closing_call, doc: {en: Closing call auction. Bonds have none, zh: 收盘集合竞价，债券无此状态}}
      6: {name: closed, doc: {en: Closed while the closing price is worked out, zh: 闭市并计算闭市价格}}
      7: {name: ended, doc: {en: Trading has ended, zh: 交易结束}}
      8: {name: not_listed, doc: {en: Not yet listed, zh: 未上市}}
  SseTickType:
    type: char(1)
    doc: {en: What the tick reports, zh: 逐笔类型}
    values:
      A: {name: add, doc: {en: A new order, zh: 新增订单}}
      D: {name: delete, doc: {en: A deleted order, zh: 删除订单}}
      S: {name: status, doc: {en: A change of the security's state, zh: 产品状态}}
      T: {name: trade, doc: {en: A trade, zh: 成交}}
  SseBondSide:
    type: char(1)
    doc: {en: Side of the order. In a trade the side that took liquidity, zh: 委托的买卖方向；成交时为主动方}
    values:
      B: {name: buy, doc: {en: Buy, zh: 买单或主动买}}
      S: {name: sell, doc: {en: Sell, zh: 卖单或主动卖}}
      N: {name: unknown, doc: {en: Not known, zh: 未知}}
  SseSide:
    type: u8
    doc: {en: Side of an order that is added or deleted, zh: 新增或删除订单的买卖方向}
    values:
      0: {name: buy, doc: {en: Buy, zh: 买单}}
      1: {name: sell, doc: {en: Sell, zh: 卖单}}
  SseAggressor:
    type: u8
    doc: {en: The side that took liquidity in a trade, zh: 成交的主动方}
    values:
      0: {name: buy, doc: {en: The buyer, zh: 主动买（外盘）}}
      1: {name: sell, doc: {en: The seller, zh: 主动卖（内盘）}}
      2: {name: unknown, doc: {en: Not known, zh: 未知}}

blocks:
  SzeHead:
    c_name: EMQSzeHead
    doc: {en: The start of every Shenzhen data message, zh: 深市行情消息的公共包头}
    fields:
      sequence: Sequence
      reserved_1: &spare_u32 {type: u32, reserved: true, doc: &spare {en: Spare, zh: 保留}}
      message_type: &message_type {type: u8, role: id, doc: {en: Message type, zh: 消息类型}}
      security_type: SecurityType
      sub_security_type: &sub_security_type
        type: u8
        doc: {en: Finer kind of security. Its codes depend on security_type, zh: 证券子类型，取值含义随 security_type 而定}
        depends:
          by: security_type
          cases: {IndexSubtype: [0], StockSubtype: [1], FundSubtype: [2], BondSubtype: [3], RepoSubtype: [4], OptionSubtype: [9]}
      symbol: {type: char(SZE_SYMBOL_LEN), doc: {en: Code of the security, zh: 证券代码}}
      exchange_id: ExchangeID
      quote_update_time: {type: u64, time: YYYYMMDDhhmmssSSS, zone: Asia/Shanghai, doc: {en: The exchange's time of the data, zh: 交易所的行情时间}}
      channel_num: {type: u16, doc: &channel {en: The exchange's channel, zh: 交易所的频道号}}
      sequence_num: {type: u64, doc: {en: Number of the tick in its channel. 0 in captured snapshots, zh: 频道内的逐笔序号，抓包的快照中为 0}}
      md_stream_id: {type: u32, doc: {en: The exchange's kind of data as a number. 21 stands for 021, zh: 以整数表示的行情类别，如 21 即 021}}
  SseHead:
    c_name: EMQSseHead
    doc: {en: The start of every Shanghai data message but SseTick, zh: 沪市行情消息的公共包头，SseTick 除外}
    fields:
      sequence: Sequence
      reserved_1: *spare_u32
      message_type: *message_type
      message_len: {type: u16, role: frame_length, doc: {en: Bytes in the message with its head, zh: 含包头在内的消息字节数}}
      exchange_id: ExchangeID
      quote_date_year: {type: u16, doc: {en: Year of the data, zh: 行情日期的年}}
      quote_date_month: {type: u8, doc: {en: Month of the data, zh: 行情日期的月}}
      quote_date_day: {type: u8, doc: {en: Day of the data, zh: 行情日期的日}}
      send_time: {type: u32, time: hhmmss, doc: {en: When the exchange sent it, zh: 交易所的发送时间}}
      category_id: {type: u8, doc: {en: The exchange's category of data, zh: 交易所的数据产品类别}}
      msg_seq_id: {type: u32, doc: {en: The exchange's packet number. It repeats and skips and so cannot show loss, zh: 交易所的包序号，会重复和跳号，不能用于判断丢包}}
      seq_lost_flag: {type: Flag, doc: {en: Whether the feed itself lost packets, zh: 行情源是否发生过丢包}}
  SzeHeartbeat:
    c_name: EMQSzeHeartbeat
    doc: {en: Heartbeat of a Shenzhen stream, zh: 深市组播流的心跳}
    keys: {last_stream_sequence: sequence}
    fields: &heartbeat_fields
      sequence: {type: u32, doc: {en: Sequence number of the stream's latest message, zh: 本组播流最新一条消息的序号}}
      reserved_1: *spare_u32
      message_type: *message_type
      reserved_2: {type: bytes(7), reserved: true, doc: *spare}
  SseHeartbeat:
    c_name: EMQSseHeartbeat
    doc: {en: Heartbeat of a Shanghai stream, zh: 沪市组播流的心跳}
    keys: {last_stream_sequence: sequence}
    fields: *heartbeat_fields
  SzePriceQuantityUnit:
    c_name: EMQSzePriceQuantityUnit
    doc: {en: A level of a Shenzhen book, zh: 深市盘口的一档}
    fields:
      price: {type: SzePrice, doc: &level_price {en: Price of the level, zh: 档位价格}}
      quantity: {type: SzeQuantity, doc: &level_quantity {en: Quantity at the level, zh: 档位数量}}
  SseL2PriceQuantityUnit:
    c_name: EMQSseL2PriceQuantityUnit
    doc: {en: A level of a Shanghai snapshot, zh: 沪市快照的一档}
    fields:
      reserved: {type: bytes(4), reserved: true, doc: *spare}
      price: {type: SsePrice, doc: *level_price}
      quantity: {type: SseQuantity, doc: *level_quantity}
  SseL2TreePriceQuantityUnit:
    c_name: EMQSseL2TreePriceQuantityUnit
    doc: {en: A level of a rebuilt Shanghai book, zh: 沪市建树快照的一档}
    fields: &sse_level_fields
      price: {type: SsePrice, doc: *level_price}
      quantity: {type: SseQuantity, doc: *level_quantity}
  SseL2BondPriceQuantityUnit:
    c_name: EMQSseL2BondPriceQuantityUnit
    doc: {en: A level of a Shanghai bond snapshot, zh: 沪市债券快照的一档}
    fields: *sse_level_fields

  # Runs of fields that several structs share. They have no c_name, so C layouts do not nest them.
  SzeTotals:
    fields:
      total_trade_num: {type: u64, doc: &trades {en: Trades so far today, zh: 当日成交笔数}}
      total_quantity: {type: SzeQuantity, doc: &volume {en: Quantity traded so far today, zh: 当日成交总量}}
      total_value: {type: SzeValue, doc: &turnover {en: Money traded so far today, zh: 当日成交总金额}}
  SzeDayPrices:
    fields:
      pre_close_price: {type: SzePrice, doc: &pre_close {en: Previous close, zh: 昨收价}}
      last_price: {type: SzePrice, doc: &last {en: Latest price, zh: 最新价}}
      open_price: {type: SzePrice, doc: &open {en: Opening price, zh: 开盘价}}
      day_high_price: {type: SzePrice, doc: &high {en: Highest price of the day, zh: 最高价}}
      day_low_price: {type: SzePrice, doc: &low {en: Lowest price of the day, zh: 最低价}}
      today_close_price: {type: SzePrice, doc: &close {en: Closing price, zh: 收盘价}}
  SzeBookTotals:
    fields:
      total_bid_weighted_avg_price: {type: SzePrice, doc: &average_bid {en: Weighted average price of all bids, zh: 委买加权平均价}}
      total_bid_quantity: {type: SzeQuantity, doc: &total_bid {en: Quantity of all bids, zh: 委买总量}}
      total_ask_weighted_avg_price: {type: SzePrice, doc: &average_ask {en: Weighted average price of all offers, zh: 委卖加权平均价}}
      total_ask_quantity: {type: SzeQuantity, doc: &total_ask {en: Quantity of all offers, zh: 委卖总量}}
  SzeLimits:
    fields:
      upper_limit_price: {type: SzePrice, doc: {en: Upper price limit, zh: 涨停价}}
      low_limit_price: {type: SzePrice, doc: {en: Lower price limit, zh: 跌停价}}
  SzeBook:
    fields:
      bid_unit: {count: SZE_LEV2_DEPTH, type: SzePriceQuantityUnit, doc: &bids {en: The ten best bids, zh: 买方十档}}
      ask_unit: {count: SZE_LEV2_DEPTH, type: SzePriceQuantityUnit, doc: &asks {en: The ten best offers, zh: 卖方十档}}
    flat: &book
      bid: {group: bid_unit, depth: 10, null_if_zero: [px], columns: {px: price, size: quantity}}
      ask: {group: ask_unit, depth: 10, null_if_zero: [px], columns: {px: price, size: quantity}}
  SseDayPrices:
    fields:
      pre_close_price: {type: SsePrice, doc: *pre_close}
      open_price: {type: SsePrice, doc: *open}
      day_high_price: {type: SsePrice, doc: *high}
      day_low_price: {type: SsePrice, doc: *low}
      last_price: {type: SsePrice, doc: *last}
      today_close_price: {type: SsePrice, doc: *close}
  SseTotals:
    fields:
      total_trade_num: {type: u32, doc: *trades}
      total_quantity: {type: SseQuantity, doc: *volume}
      total_value: {type: SseValue, doc: *turnover}
      total_bid_quantity: {type: SseQuantity, doc: *total_bid}
      total_bid_weighted_avg_price: {type: SsePrice, doc: *average_bid}
      total_ask_quantity: {type: SseQuantity, doc: *total_ask}
  SseDepths:
    fields:
      bid_depth: {type: u8, doc: &bid_depth {en: Price levels on the bid side, zh: 买方价位数}}
      ask_depth: {type: u8, doc: &ask_depth {en: Price levels on the offer side, zh: 卖方价位数}}
  SseTickOrders:
    fields:
      tick_type: SseTickType
      buy_num: {type: u64, doc: {en: Number of the buy order, zh: 买方订单号}}
      sell_num: {type: u64, doc: {en: Number of the sell order, zh: 卖方订单号}}
      price: {type: SsePrice, doc: {en: Price of the order or trade. No meaning in a status tick, zh: 委托或成交价格，产品状态消息中无意义}}

messages:
  SzeSnap:
    id: SZE_LEV2_SNAP_MSG_TYPE
    c_name: EMQSzeSnap
    doc: {en: Ten-level snapshot of a Shenzhen security, zh: 深市十档快照}
    keys: &snapshot_keys {security: symbol, time: quote_update_time, stream_sequence: sequence}
    fields:
      head: {include: SzeHead}
      trading_status: SzeTradingStatus
      totals: {include: SzeTotals}
      prices: {include: SzeDayPrices}
      book_totals: {include: SzeBookTotals}
      lpv: {type: SzePrice, doc: {en: A fund's net value on the previous day, zh: 基金上一日净值}}
      iopv: {type: SzePrice, doc: {en: A fund's live reference value, zh: 基金实时参考净值}}
      limits: {include: SzeLimits}
      open_interest: {type: u32, scale: 4, doc: {en: Open interest, zh: 合约持仓量}}
      book: {include: SzeBook}
  SzeIdx:
    id: SZE_LEV2_IDX_MSG_TYPE
    c_name: EMQSzeIdx
    doc: {en: Snapshot of a Shenzhen index, zh: 深市指数快照}
    keys: *snapshot_keys
    fields:
      head: {include: SzeHead}
      totals: {include: SzeTotals}
      last_price: {type: SzePrice, doc: *last}
      pre_close_price: {type: SzePrice, doc: *pre_close}
      open_price: {type: SzePrice, doc: *open}
      day_high_price: {type: SzePrice, doc: *high}
      day_low_price: {type: SzePrice, doc: *low}
      today_close_price: {type: SzePrice, doc: *close}
      reserved: {type: bytes(5), reserved: true, doc: *spare}
  SzeTickOrder:
    id: SZE_LEV2_ORDER_MSG_TYPE
    c_name: EMQSzeTickOrder
    doc: {en: An order in Shenzhen, zh: 深市逐笔委托}
    keys: &sze_tick_keys
      {security: symbol, time: quote_update_time, stream_sequence: sequence, channel: channel_num, sequence: sequence_num}
    fields:
      head: {include: SzeHead}
      order_price: SzeOrderPrice
      order_quantity: &order_quantity {type: SzeQuantity, doc: {en: Quantity of the order, zh: 委托数量}}
      side_flag: SzeSide
      order_type: SzeOrderType
      reserved: {type: bytes(15), reserved: true, doc: *spare}
  SzeTickExe:
    id: SZE_LEV2_EXE_MSG_TYPE
    c_name: EMQSzeTickExe
    doc: {en: A trade or cancel in Shenzhen, zh: 深市逐笔成交或撤单}
    keys: *sze_tick_keys
    fields:
      head: {include: SzeHead}
      trade_buy_num: &buy_order {type: i64, doc: {en: The buy order's sequence_num or 0 for none, zh: 买方委托的 sequence_num，0 表示没有}}
      trade_sell_num: &sell_order {type: i64, doc: {en: The sell order's sequence_num or 0 for none, zh: 卖方委托的 sequence_num，0 表示没有}}
      trade_price: &trade_price {type: SzePrice, doc: {en: Price of the trade. 0 in a cancel, zh: 成交价格，撤单时为 0}}
      trade_quantity: &trade_quantity {type: i64, scale: 2, doc: {en: Quantity traded or cancelled, zh: 成交或撤销的数量}}
      trade_type: SzeExecType
  SzeTree:
    id: SZE_LEV2_TREE_MSG_TYPE
    c_name: EMQSzeTree
    doc: {en: A Shenzhen book that the feed rebuilt from ticks, zh: 深市建树快照，由行情源根据逐笔合成}
    keys: *snapshot_keys
    fields:
      head: {include: SzeHead}
      total_trade_num: {type: i64, doc: *trades}
      total_quantity: {type: SzeQuantity, doc: *volume}
      total_value: {type: i64, scale: 6, doc: *turnover}
      prices: {include: SzeDayPrices}
      book_totals: {include: SzeBookTotals}
      limits: {include: SzeLimits}
      market_open_total_bid: {type: SzeQuantity, doc: {en: Quantity of resting market orders to buy, zh: 买方市价单挂单总量}}
      market_open_total_ask: {type: SzeQuantity, doc: {en: Quantity of resting market orders to sell, zh: 卖方市价单挂单总量}}
      bid_depth: {type: u32, doc: *bid_depth}
      ask_depth: {type: u32, doc: *ask_depth}
      book: {include: SzeBook}
      ch_gap_flag: {type: Flag, doc: {en: Whether ticks went missing before this book was built, zh: 合成本快照之前逐笔是否出现过断号}}
      reserved: {type: bytes(4), reserved: true, doc: *spare}
  SzeBondSnap:
    id: SZE_LEV2_BOND_SNAP_MSG_TYPE
    c_name: EMQSzeBondSnap
    doc: {en: Ten-level snapshot of a Shenzhen bond or repo, zh: 深市债券或回购的十档快照}
    keys: *snapshot_keys
    fields:
      head: {include: SzeHead}
      trading_status: SzeTradingStatus
      totals: {include: SzeTotals}
      prices: {include: SzeDayPrices}
      total_trade_weighted_avg_price: {type: SzePrice, doc: {en: Weighted average price of the day's trades, zh: 当日成交加权平均价}}
      fluctuation_1: {type: SzeChange, doc: {en: Latest price less the previous close, zh: 升跌一：最新价减昨收价}}
      fluctuation_2: {type: SzeChange, doc: {en: Latest price less the one before it, zh: 升跌二：最新价减上一最新价}}
      book_totals: {include: SzeBookTotals}
      weighted_avg_price_bp:
        type: SzeChange
        c_name: m_weighted_avg_price_BP
        doc: {en: Change of the weighted average in basis points, zh: 加权平均价的涨跌基点数}
      weighted_avg_pre_close_price: {type: SzePrice, doc: {en: Weighted average at the previous close, zh: 昨收盘加权平均价}}
      auction_trade_last_price: {type: SzePrice, doc: {en: Latest price from matching, zh: 匹配成交的最新价}}
      reserved: {type: bytes(4), reserved: true, doc: *spare}
      auction_volume_trade: {type: SzeQuantity, doc: {en: Quantity traded by matching, zh: 匹配成交的成交量}}
      auction_value_trade: {type: SzeValue, doc: {en: Money traded by matching, zh: 匹配成交的成交金额}}
      book: {include: SzeBook}
  SzeBondOrder:
    id: SZE_LEV2_BOND_ORDER_MSG_TYPE
    c_name: EMQSzeBondOrder
    doc: {en: A bond or repo order in Shenzhen, zh: 深市债券逐笔委托}
    keys: *sze_tick_keys
    fields:
      head: {include: SzeHead}
      price: SzeOrderPrice
      quantity: *order_quantity
      side: SzeSide
      order_type: SzeOrderType
      reserved: {type: bytes(15), reserved: true, doc: *spare}
  SzeBondExe:
    id: SZE_LEV2_BOND_EXE_MSG_TYPE
    c_name: EMQSzeBondExe
    doc: {en: A bond or repo trade or cancel in Shenzhen, zh: 深市债券逐笔成交或撤单}
    keys: *sze_tick_keys
    fields:
      head: {include: SzeHead}
      buy_num: *buy_order
      sell_num: *sell_order
      price: *trade_price
      quantity: *trade_quantity
      type: SzeExecType

  SseSnap:
    id: SSE_LEV2_SNAP_MSG_TYPE
    c_name: EMQSseSnap
    doc: {en: Ten-level snapshot of a Shanghai security, zh: 沪市十档快照}
    keys: *snapshot_keys
    flat: *book
    fields:
      head: {include: SseHead}
      quote_update_time: &to_the_second {type: u32, time: hhmmss, doc: {en: Time of the data to the second, zh: 行情时间，精确到秒}}
      symbol: SseSymbol
      security_type: SecurityType
      image_status: ImageStatus
      body_reserved_1: {type: u8, reserved: true, c_name: m_reserved_1, doc: *spare}
      prices: {include: SseDayPrices}
      instrument_status: InstrumentStatus
      trading_status: SseTradingStatus
      reserved_2: {type: u16, reserved: true, doc: *spare}
      totals: {include: SseTotals}
      total_ask_weighted_avg_price: {type: SsePrice, doc: *average_ask}
      yield_to_maturity: {type: u32, doc: &yield {en: A bond's yield to maturity. No scale is stated, zh: 债券到期收益率，未注明精度}}
      depths: {include: SseDepths}
      bid_unit: {count: SSE_LEV2_DEPTH, type: SseL2PriceQuantityUnit, doc: *bids}
      ask_unit: {count: SSE_LEV2_DEPTH, type: SseL2PriceQuantityUnit, doc: *asks}
  SseIdx:
    id: SSE_LEV2_IDX_MSG_TYPE
    c_name: EMQSseIdx
    doc: {en: Update of a Shanghai index. A level of 0 was not sent, zh: 沪市指数更新，点位为 0 表示未发送}
    keys: *snapshot_keys
    fields:
      head: {include: SseHead}
      quote_update_time: *to_the_second
      symbol: SseSymbol
      security_type: SecurityType
      pre_close_price: {type: SseIndexLevel, doc: *pre_close}
      open_price: {type: SseIndexLevel, doc: *open}
      total_value: {type: u64, scale: 1, doc: *turnover}
      day_high_price: {type: SseIndexLevel, doc: *high}
      day_low_price: {type: SseIndexLevel, doc: *low}
      last_price: {type: SseIndexLevel, doc: *last}
      total_quantity: {type: u64, scale: 5, doc: *volume}
      today_close_price: {type: SseIndexLevel, doc: *close}
  SseTree:
    id: SSE_LEV2_TREE_MSG_TYPE
    c_name: EMQSseTree
    doc: {en: A Shanghai book that the feed rebuilt from ticks, zh: 沪市建树快照，由行情源根据逐笔合成}
    keys: {security: symbol, stream_sequence: sequence}
    flat: *book
    fields:
      head: {include: SseHead}
      channel_num: {type: u32, doc: *channel}
      quote_update_time: {type: u32, doc: {en: Time of the data. No format is stated, zh: 行情时间，未注明格式}}
      symbol: SseSymbol
      security_type: SecurityType
      biz_index: {type: u64, doc: {en: The exchange's business sequence number, zh: 交易所的业务序列号}}
      prices: {include: SseDayPrices}
      instrument_status: InstrumentStatus
      trading_status: SseTradingStatus
      reserved_0: {type: bytes(6), reserved: true, doc: *spare}
      totals: {include: SseTotals}
      total_ask_weighted_avg_price: {type: i32, scale: 3, doc: *average_ask}
      yield_to_maturity: {type: i32, doc: *yield}
      depths: {include: SseDepths}
      body_reserved_1: {type: bytes(2), reserved: true, c_name: m_reserved_1, doc: *spare}
      bid_unit: {count: SSE_LEV2_DEPTH, type: SseL2TreePriceQuantityUnit, doc: *bids}
      ask_unit: {count: SSE_LEV2_DEPTH, type: SseL2TreePriceQuantityUnit, doc: *asks}
  SseBondSnap:
    id: SSE_LEV2_BOND_SNAP_MSG_TYPE
    c_name: EMQSseBondSnap
    doc: {en: Ten-level snapshot of a Shanghai bond or repo, zh: 沪市债券或回购的十档快照}
    keys: *snapshot_keys
    flat: *book
    fields:
      head: {include: SseHead}
      quote_update_time: {type: u32, time: hhmmssSSS, doc: {en: Time of the data to the millisecond, zh: 行情时间，精确到毫秒}}
      reserved_0: {type: bytes(4), reserved: true, doc: *spare}
      symbol: SseSymbol
      security_type: SecurityType
      sub_security_type: *sub_security_type
      body_reserved_1: {type: bytes(3), reserved: true, c_name: m_reserved_1, doc: *spare}
      prices: {include: SseDayPrices}
      instrument_status: InstrumentStatus
      reserved_2: {type: bytes(3), reserved: true, doc: *spare}
      totals: {include: SseTotals}
      total_ask_weighted_avg_price: {type: SsePrice, doc: *average_ask}
      withdraw_bid_num: {type: u32, doc: {en: Bids cancelled, zh: 买入撤单笔数}}
      withdraw_bid_amount: {type: SseQuantity, doc: {en: Quantity of the bids cancelled, zh: 买入撤单数量}}
      withdraw_bid_price: {type: SseValue, doc: {en: Money of the bids cancelled, zh: 买入撤单金额}}
      withdraw_ask_num: {type: u32, doc: {en: Offers cancelled, zh: 卖出撤单笔数}}
      withdraw_ask_amount: {type: SseQuantity, doc: {en: Quantity of the offers cancelled, zh: 卖出撤单数量}}
      withdraw_ask_price: {type: SseValue, doc: {en: Money of the offers cancelled, zh: 卖出撤单金额}}
      total_bid_num: {type: u32, doc: {en: Number of bids, zh: 买入委托总笔数}}
      total_ask_num: {type: u32, doc: {en: Number of offers, zh: 卖出委托总笔数}}
      bid_trade_max_duration: {type: u32, doc: {en: Longest wait of a bid until it traded, zh: 买入委托成交前的最长等待时间}}
      ask_trade_max_duration: {type: u32, doc: {en: Longest wait of an offer until it traded, zh: 卖出委托成交前的最长等待时间}}
      depths: {include: SseDepths}
      reserved_3: {type: bytes(6), reserved: true, doc: *spare}
      bid_unit: {count: SSE_LEV2_DEPTH, type: SseL2BondPriceQuantityUnit, doc: *bids}
      ask_unit: {count: SSE_LEV2_DEPTH, type: SseL2BondPriceQuantityUnit, doc: *asks}
  SseBondTick:
    id: SSE_LEV2_BOND_TICK_MSG_TYPE
    c_name: EMQSseBondTick
    doc: {en: "A Shanghai bond or repo order, deletion, trade or change of state", zh: 沪市债券逐笔：委托、撤单、成交或状态变化}
    keys: &sse_tick_keys
      {security: symbol, time: tick_time, stream_sequence: sequence, channel: channel_num, sequence: tick_index}
    fields:
      head: {include: SseHead}
      tick_index: {type: u32, doc: &tick_index {en: Number of the tick in its channel from 1, zh: 频道内的逐笔序号，从 1 起连续}}
      channel_num: {type: u32, doc: *channel}
      symbol: SseSymbol
      security_type: SecurityType
      sub_security_type: *sub_security_type
      tick_time: {type: u32, time: hhmmssSSS, doc: {en: Time of the tick to the millisecond, zh: 逐笔时间，精确到毫秒}}
      orders: {include: SseTickOrders}
      quantity: {type: SseQuantity, doc: {en: Quantity in lots. No meaning in a status tick, zh: 数量（手），产品状态消息中无意义}}
      trade_value: {type: SseValue, doc: {en: Money of a trade. No meaning in other ticks, zh: 成交金额，仅对成交有意义}}
      side_flag: SseBondSide
      instrument_status: {type: InstrumentStatus, doc: {en: The new state in a status tick, zh: 产品状态消息中的新状态}}
      reserved: {type: bytes(8), reserved: true, doc: *spare}
  SseTick:
    id: SSE_LEV2_TICK_MERGE_MSG_TYPE
    c_name: EMQSseTick
    doc: {en: "A Shanghai order, deletion, trade or change of state on the merged tick stream", zh: 沪市逐笔合并：委托、撤单、成交或状态变化}
    keys: *sse_tick_keys
    fields:
      sequence: Sequence
      reserved_1: *spare_u32
      message_type: *message_type
      tick_index: {type: u64, doc: *tick_index}
      channel_num: {type: u16, doc: *channel}
      reserved_2: {type: u16, reserved: true, doc: *spare}
      symbol: SseSymbol
      tick_time: {type: u32, time: hhmmssSS, doc: {en: Time of the tick to the hundredth of a second, zh: 逐笔时间，精确到百分之一秒}}
      orders: {include: SseTickOrders}
      quantity: {type: SseQuantity, doc: {en: Quantity in shares. No meaning in a status tick, zh: 数量（股），产品状态消息中无意义}}
      trade_value:
        type: u64
        depends: {by: tick_type, cases: {SseQuantity: [A], SseValue: [T]}}
        doc: {en: In a new order the quantity that has already traded. In a trade its money, zh: 新增订单时为已成交数量，成交时为成交金额}
      side_flag:
        type: u8
        depends: {by: tick_type, cases: {SseSide: [A, D], InstrumentStatus: [S], SseAggressor: [T]}}
        doc: {en: "The order's side, the new state or the trade's aggressor, by tick_type", zh: 随 tick_type 表示委托方向、新状态或成交主动方}

  SzeSnapHeartbeat:
    id: SZE_LEV2_SNAP_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen snapshot stream, zh: 深市快照组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeIdxHeartbeat:
    id: SZE_LEV2_IDX_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen index stream, zh: 深市指数组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeTickHeartbeat:
    id: SZE_LEV2_TICK_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen tick stream, zh: 深市逐笔组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeAfCloseHeartbeat:
    id: SZE_LEV2_AF_CLOSE_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen after-hours stream, zh: 深市盘后定价组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeTurnoverHeartbeat:
    id: SZE_LEV2_TURNOVER_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen turnover stream, zh: 深市成交量统计组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeIbrTreeHeartbeat:
    id: SZE_LEV2_IBR_TREE_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen IBR book stream, zh: 深市 IBR 建树组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeTreeHeartbeat:
    id: SZE_LEV2_TREE_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen rebuilt book stream, zh: 深市建树组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeBondSnapHeartbeat:
    id: SZE_LEV2_BOND_SNAP_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen bond snapshot stream, zh: 深市债券快照组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SzeBondTickHeartbeat:
    id: SZE_LEV2_BOND_TICK_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shenzhen bond tick stream, zh: 深市债券逐笔组播流的心跳}
    fields: {heartbeat: {include: SzeHeartbeat}}
  SseTickHeartbeat:
    id: SSE_LEV2_TICK_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai order and trade stream, zh: 沪市逐笔委托与成交组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseIdxHeartbeat:
    id: SSE_LEV2_IDX_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai index stream, zh: 沪市指数组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseOptHeartbeat:
    id: SSE_LEV2_OPT_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai option stream, zh: 沪市期权组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseTreeHeartbeat:
    id: SSE_LEV2_TREE_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai rebuilt book stream, zh: 沪市建树组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseSnapHeartbeat:
    id: SSE_LEV2_SNAP_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai snapshot stream, zh: 沪市快照组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseBondSnapHeartbeat:
    id: SSE_LEV2_BOND_SNAP_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai bond snapshot stream, zh: 沪市债券快照组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseBondTickHeartbeat:
    id: SSE_LEV2_BOND_TICK_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai bond tick stream, zh: 沪市债券逐笔组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseTickMergeHeartbeat:
    id: SSE_LEV2_TICK_MERGE_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai merged tick stream, zh: 沪市逐笔合并组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}
  SseEtfHeartbeat:
    id: SSE_LEV2_ETF_HT_MSG_TYPE
    doc: {en: Heartbeat of the Shanghai ETF stream, zh: 沪市 ETF 组播流的心跳}
    fields: {heartbeat: {include: SseHeartbeat}}

examples:
  SzeSnap: &sze_stock {exchange_id: sze, security_type: stock, channel_num: 1011, md_stream_id: 10}
  SzeTree: *sze_stock
  SzeIdx: {exchange_id: sze, security_type: stock_index, symbol: 399001, channel_num: 10, md_stream_id: 900}
  SzeTickOrder: {exchange_id: sze, security_type: stock, channel_num: 2011, md_stream_id: 11, order_type: limit}
  SzeTickExe: {exchange_id: sze, security_type: stock, channel_num: 2011, md_stream_id: 11, trade_type: trade}
  SzeBondSnap: {exchange_id: sze, security_type: bond, symbol: 149001, channel_num: 1071, md_stream_id: 410}
  SzeBondOrder: {exchange_id: sze, security_type: bond, symbol: 149001, channel_num: 2071, md_stream_id: 411, order_type: limit}
  SzeBondExe: {exchange_id: sze, security_type: bond, symbol: 149001, channel_num: 2071, md_stream_id: 411, type: trade}
  SseSnap: {security_type: stock, symbol: 600000, instrument_status: continuous}
  SseTree: {security_type: stock, symbol: 600000}
  SseBondSnap: {security_type: bond, symbol: 019001, instrument_status: continuous}
  SseBondTick: {security_type: bond, symbol: 019001}
  SseTick: {symbol: 600000, tick_type: trade}
