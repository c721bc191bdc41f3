protocol: szse_binary
title: Shenzhen Binary market data
version: 1.17
doc:
  en: >-
    The Shenzhen Stock Exchange's Binary market data interface, document version 1.17 (March 2025),
    communication version 1.02. A gateway serves it over TCP, with live data on port 9129 and
    resends on port 9130.
  zh: 深圳证券交易所 Binary 行情接口，文档版本 1.17（2025 年 3 月），通信版本 1.02。网关通过 TCP 提供服务，实时端口 9129，重传端口 9130。
encoding: binary
byte_order: big
text: {charset: utf-8, pad: space}

evidence:
  - en: "Official text: every layout, scale and code value follows 深圳证券交易所 Binary 行情数据接口规范, Ver1.17."
    zh: 官方文本：所有布局、精度和取值均依据《深圳证券交易所 Binary 行情数据接口规范》Ver1.17。
  - en: >-
      Real bytes: 210 Order and 2 Trade messages of channel 2011, from 23 April 2020, published in
      the GitHub repository double-free/pcap-udp. They came by multicast, so they have no checksum.
    zh: 真实数据：GitHub 仓库 double-free/pcap-udp 公开的 2020 年 4 月 23 日 2011 频道的 210 条委托和 2 条撤单。它们来自组播，不含校验和。
  - en: The checksum and the other 29 types rest on the text alone. Nothing was tried against a live gateway.
    zh: 校验和及其余 29 种消息仅有文本依据，未与真实网关联调。
  - en: >-
      Inferred: the wire values of the price-limit markers, which the text gives as decimals; the
      369-byte form of BondQuoteOrder, from before version 1.14 appended min_qty; and that the
      reject reasons, which only the STEP document lists, hold here too.
    zh: 推断：无涨跌停标记的整数值（文本只给出小数）；1.14 版追加 min_qty 之前 BondQuoteOrder 的 369 字节形式；仅见于 STEP 文档的拒绝原因同样适用于此。

errata:
  - en: Every addition since 2017 was made under communication version 1.02, so the version in a Logon does not tell which layouts are in use.
    zh: 2017 年以来的新增内容都沿用通信版本 1.02，因此无法从登录消息的版本判断所用布局。
  - en: The announcement summary's TIME keys are defined as timestamps of 17 digits, but the official sample writes YYYYMMDD-HH:MM:SS.
    zh: 公告概要的 TIME 项定义为 17 位时间戳，官方示例却写作 YYYYMMDD-HH:MM:SS。
  - en: The text does not say what ref_seq_num counts, though frames have no sequence number, and lists no values for settl_period or reject_text.
    zh: 报文本身没有序号，文本未说明 ref_seq_num 的计数对象，也未列出 settl_period 和 reject_text 的取值。

frame:
  header:
    msg_type: {type: u32, role: id, doc: {en: Message type, zh: 消息类型}}
    body_length: {type: u32, role: body_length, doc: {en: Bytes in the body, zh: 消息体字节数}}
  trailer:
    checksum:
      type: u32
      role: checksum
      algorithm: sum8
      doc: {en: Sum of the header and body bytes modulo 256, zh: 消息头与消息体各字节之和对 256 取模}

constants:
  NO_UPPER_LIMIT:
    value: 999999999999900
    doc: {en: The md_entry_px of an upper limit that does not exist, zh: 无涨停限制时 md_entry_px 的取值}
  NO_LOWER_LIMIT:
    value: -999999999999900
    doc:
      en: >-
        The md_entry_px of a lower limit that does not exist. Where prices cannot be negative, one
        price step is sent in its place
      zh: 无跌停限制时 md_entry_px 的取值；价格不能为负的品种改填一个最小价位

types:
  Price: {type: i64, scale: 4}
  Qty: {type: i64, scale: 2}
  Amt: {type: i64, scale: 4}
  EntryPrice: {type: i64, scale: 6}
  BookPrice:
    type: i64
    scale: 6
    markers: {no_upper_limit: NO_UPPER_LIMIT, no_lower_limit: NO_LOWER_LIMIT}
    doc: {en: Price or other value of the entry. It has six decimals where other prices have four, zh: 条目的价格或数值，六位小数（其他价格为四位）}
  EntrySize: {type: i64, scale: 2, doc: {en: Quantity of the entry, zh: 条目的数量}}
  SeqNum: {type: i64}
  Boolean: {type: u16, flag: {true: 1, false: 0}}
  LocalTimestamp: {type: i64, time: YYYYMMDDhhmmssSSS, zone: Asia/Shanghai}
  LocalMktDate: {type: u32, time: YYYYMMDD}
  OrigTime:
    type: i64
    time: YYYYMMDDhhmmssSSS
    zone: Asia/Shanghai
    doc: {en: When the data was produced, zh: 数据生成的时刻}
  TransactTime:
    type: i64
    time: YYYYMMDDhhmmssSSS
    zone: Asia/Shanghai
    doc: {en: "When the order, trade or cancel took place", zh: 委托、成交或撤单发生的时刻}
  ChannelNo: {type: u16, doc: {en: Number of the channel, zh: 频道代码}}
  ApplSeqNum:
    type: i64
    doc: {en: Number of the tick in its channel. Orders and trades share one count from 1, zh: 频道内的逐笔记录号，委托与成交共用，从 1 起连续递增}
  SecurityID: {type: char(8), doc: {en: Code of the security, zh: 证券代码}}
  TradingPhaseCode:
    type: char(8)
    doc:
      en: The first character is a TradingPhase. The second is 1 for a security suspended all day and otherwise 0
      zh: 交易阶段：首字符见 TradingPhase，第二个字符为 1 表示全天停牌，0 表示正常
  NewsID: {type: char(8), doc: {en: Identifies an announcement. Blank stands for the summary of all, zh: 公告标识，空白表示公告概要}}
  StockNum: {type: u32, doc: {en: Number of securities counted, zh: 计入的证券只数}}
  PriceLevel:
    type: u16
    doc:
      en: >-
        Level in the book. The best is 1. In a call auction, level 1 of both sides has the indicative
        price and the quantity that would match, and level 2 of the side with a surplus has that
        surplus, with a price of 0
      zh: 买卖盘档位，1 为最优。集合竞价期间，买卖双方第 1 档均为虚拟参考价和虚拟匹配量，有剩余一方的第 2 档为未匹配量，其价格为 0
  SettlPeriod: {type: u8, doc: {en: Settlement period, zh: 结算周期}}
  SecondaryOrderID: {type: char(16), doc: {en: Identifies the bidding round, zh: 竞买场次编号}}
  MinQty: {type: i64, scale: 2, doc: {en: Smallest quantity that may trade, zh: 最低成交数量}}

enums:
  SessionStatus:
    type: i32
    doc: {en: State of the session at logout, zh: 注销时的会话状态}
    values:
      0: {name: active, doc: {en: The session is active, zh: 会话活跃}}
      1: {name: password_changed, doc: {en: The password was changed, zh: 口令已更改}}
      2: {name: password_expiring, doc: {en: The password expires soon, zh: 口令即将过期}}
      3: {name: new_password_refused, doc: {en: The new password breaks the rules, zh: 新口令不合规}}
      4: {name: logout_complete, doc: {en: The logout is complete, zh: 注销完成}}
      5: {name: invalid_credentials, doc: {en: Wrong user or password, zh: 用户名或口令错误}}
      6: {name: account_locked, doc: {en: The account is locked, zh: 账户已锁定}}
      7: {name: logon_not_allowed, doc: {en: No logon at this time, zh: 此时不允许登录}}
      8: {name: password_expired, doc: {en: The password has expired, zh: 口令已过期}}
      9: {name: sequence_too_low, doc: {en: The sequence number received is too low, zh: 收到的消息序号过小}}
      10: {name: next_expected_too_high, doc: {en: The next expected sequence number is too high, zh: 期望的下一序号过大}}
      101: {name: other, doc: {en: Another reason, zh: 其他原因}}
      102: {name: invalid_message, doc: {en: A message was invalid, zh: 消息无效}}
  BusinessRejectReason:
    type: u16
    doc: {en: Why the request was refused, zh: 请求被拒绝的原因}
    values:
      20106: {name: invalid_value, doc: {en: A field has a wrong value, zh: 字段取值错误}}
      20107: {name: unsupported_message_type, doc: {en: The message type is not supported, zh: 不支持该消息类型}}
      29999: {name: other, doc: {en: Another reason, zh: 其他原因}}
  ResendType:
    type: u8
    doc: {en: What to send again, zh: 重传的数据种类}
    values:
      1: {name: ticks, doc: {en: Orders and trades, zh: 逐笔行情}}
      2: {name: announcements, doc: {en: Announcements, zh: 公告}}
  ResendStatus:
    type: u8
    doc: {en: How the request ended. Only a reply sets it, zh: 重传结果，仅在应答中有效}
    values:
      1: {name: complete, doc: {en: Everything was sent, zh: 全部完成}}
      2: {name: partial, doc: {en: Only a part was sent, zh: 部分完成}}
      3: {name: no_permission, doc: {en: The client may not have this data, zh: 无权限}}
      4: {name: unavailable, doc: {en: The gateway does not have this data, zh: 数据不可用}}
  VersionCode:
    type: char(16)
    doc: {en: Edition of the gateway, zh: 网关的版本类别}
    values:
      01: {name: on_site, doc: {en: Fed by satellite and without resends, zh: 现场版}}
      02: {name: network, doc: {en: Fed by land line and with resends, zh: 网络版}}
  SecurityIDSource:
    type: char(4)
    doc: {en: The exchange that issued the security's code, zh: 证券代码源}
    values:
      102: {name: shenzhen, doc: {en: Shenzhen Stock Exchange, zh: 深圳证券交易所}}
      103: {name: hong_kong, doc: {en: Stock Exchange of Hong Kong, zh: 香港联合交易所}}
  MDStreamID:
    type: char(3)
    doc: {en: Kind of market data, zh: 行情类别}
    values:
      010: {name: cash_snapshot, doc: {en: Snapshots of the cash auction market, zh: 现货集中竞价快照}}
      011: {name: cash_tick, doc: {en: Ticks of the cash auction market, zh: 现货集中竞价逐笔}}
      020: {name: repo_snapshot, doc: {en: Snapshots of general pledged repo, zh: 通用质押式回购快照}}
      021: {name: repo_tick, doc: {en: Ticks of general pledged repo, zh: 通用质押式回购逐笔}}
      030: {name: bond_distribution_snapshot, doc: {en: Snapshots of bond distribution, zh: 债券分销快照}}
      040: {name: option_snapshot, doc: {en: Snapshots of options, zh: 期权集中竞价快照}}
      041: {name: option_tick, doc: {en: Ticks of options, zh: 期权集中竞价逐笔}}
      051: {name: negotiated_indication, doc: {en: Indications in negotiated trading, zh: 协议交易意向}}
      052: {name: negotiated_firm_price, doc: {en: Firm prices in negotiated trading, zh: 协议交易定价}}
      060: {name: block_at_close, doc: {en: After-hours block trades at the close, zh: 按收盘价的盘后定价大宗交易}}
      061: {name: block_at_average, doc: {en: After-hours block trades at the weighted average, zh: 按加权平均价的盘后定价大宗交易}}
      071: {name: lending_tick, doc: {en: Ticks of securities lending, zh: 转融通证券出借逐笔}}
      370: {name: after_hours_snapshot, doc: {en: Snapshots of after-hours fixed-price trading, zh: 盘后定价交易快照}}
      410: {name: bond_snapshot, doc: {en: Snapshots of spot bonds, zh: 债券现券快照}}
      411: {name: bond_matching, doc: {en: Bond ticks from matching, zh: 债券匹配成交逐笔}}
      412: {name: bond_negotiated, doc: {en: Bond ticks from negotiation, zh: 债券协商成交逐笔}}
      413: {name: bond_click, doc: {en: Bond ticks from click trading, zh: 债券点击成交逐笔}}
      414: {name: bond_inquiry, doc: {en: Bond ticks from inquiries, zh: 债券询价成交逐笔}}
      415: {name: bond_indication, doc: {en: Indications of interest in bonds, zh: 债券意向申报逐笔}}
      416: {name: bond_bidding, doc: {en: Bond ticks from bidding, zh: 债券竞买成交逐笔}}
      417: {name: bond_large_matching, doc: {en: Large matched bond orders and trades, zh: 债券匹配成交大额逐笔}}
      630: {name: hong_kong_snapshot, doc: {en: Snapshots of Hong Kong stocks, zh: 港股快照}}
      900: {name: szse_index, doc: {en: The exchange's own indices, zh: 深证指数}}
      910: {name: volume_statistics, doc: {en: Volume statistics, zh: 成交量统计指标}}
      920: {name: cni_index, doc: {en: CNI indices, zh: 国证指数}}
      930: {name: fund_reference_value, doc: {en: Live reference values of funds, zh: 基金实时参考净值}}
  TradingPhase:
    type: char(1)
    doc: {en: The first character of a trading phase code, zh: 交易阶段代码的首字符}
    values:
      S: {name: starting, doc: {en: Before the open, zh: 开市前}}
      O: {name: opening_call, doc: {en: Opening call auction, zh: 开盘集合竞价}}
      T: {name: continuous, doc: {en: Continuous trading, zh: 连续竞价}}
      B: {name: recess, doc: {en: Break, zh: 休市}}
      C: {name: closing_call, doc: {en: Closing call auction, zh: 收盘集合竞价}}
      E: {name: closed, doc: {en: Closed for the day, zh: 已闭市}}
      H: {name: halted, doc: {en: Temporary halt, zh: 临时停牌}}
      A: {name: after_hours, doc: {en: After-hours trading, zh: 盘后交易}}
      V: {name: volatility_interruption, doc: {en: Volatility interruption, zh: 波动性中断}}
  MDEntryType:
    type: char(2)
    doc: {en: What the entry states. The value is in md_entry_px unless its code says otherwise, zh: 行情条目类别；未另作说明时数值在 md_entry_px 中}
    values:
      0: {name: bid, doc: {en: A level of bids, zh: 买盘档位}}
      1: {name: offer, doc: {en: A level of offers, zh: 卖盘档位}}
      2:
        name: last
        doc:
          en: Last price, which in a Snapshot becomes the closing price after the close. For bonds and repo the raw md_entry_size is that trade's TradingType
          zh: 最近价，Snapshot 中收盘后为收盘价；债券和回购的 md_entry_size 原始值为该笔成交的 TradingType
      3: {name: current_index, doc: {en: Current level of an index, zh: 当前指数}}
      4: {name: open, doc: {en: Opening price, zh: 开盘价}}
      5: {name: close, doc: {en: Closing price of a bond or repo, zh: 债券或回购的收盘价}}
      7: {name: high, doc: {en: Highest price, zh: 最高价}}
      8: {name: low, doc: {en: Lowest price, zh: 最低价}}
      9: {name: weighted_average, doc: {en: Volume-weighted average price or repo rate, zh: 加权平均价或回购加权平均利率}}
      x1: {name: change_from_close, doc: {en: Last price less the previous close. For bonds and repo after the close it is the close less the previous close, zh: 升跌一：最近价减昨收价；债券和回购收盘后为收盘价减昨收价}}
      x2: {name: change_from_last, doc: {en: Last price less the one before it (at first the previous close). For bonds and repo after the close it is the close less the last price, zh: 升跌二：最近价减上一最近价（首笔成交减昨收价）；债券和回购收盘后为收盘价减最近价}}
      x3: {name: total_bid, doc: {en: Average price and total size of the bids in the valid range, zh: 有效范围内买入委托的加权平均价与总量}}
      x4: {name: total_offer, doc: {en: Average price and total size of the offers in the valid range, zh: 有效范围内卖出委托的加权平均价与总量}}
      x5: {name: pe_ratio_1, doc: {en: First price/earnings ratio, zh: 市盈率一}}
      x6: {name: pe_ratio_2, doc: {en: Second price/earnings ratio (reserved), zh: 市盈率二（预留）}}
      x7: {name: net_value, doc: {en: Net value of a fund (normally the previous day's), zh: 基金净值，通常为上一日}}
      x8: {name: iopv, doc: {en: Live reference value of a fund, zh: 基金实时参考净值，含 ETF 的 IOPV}}
      x9: {name: warrant_premium, doc: {en: Premium rate of a warrant, zh: 权证溢价率}}
      xa: {name: index_prev_close, doc: {en: Previous close of an index, zh: 昨日收盘指数}}
      xb: {name: index_open, doc: {en: Open of an index, zh: 开盘指数}}
      xc: {name: index_high, doc: {en: High of an index, zh: 最高指数}}
      xd: {name: index_low, doc: {en: Low of an index, zh: 最低指数}}
      xe: {name: upper_limit, doc: {en: Upper price limit or NO_UPPER_LIMIT, zh: 涨停价，无限制时为 NO_UPPER_LIMIT}}
      xf: {name: lower_limit, doc: {en: Lower price limit. With none it is NO_LOWER_LIMIT or one price step, zh: 跌停价，无限制时为 NO_LOWER_LIMIT 或一个最小价位}}
      xg: {name: open_interest, doc: {en: Open interest in md_entry_size, zh: 合约持仓量，见 md_entry_size}}
      xh: {name: nominal_price, doc: {en: Nominal price of a Hong Kong stock and later its close, zh: 港股按盘价，收盘后为收盘价}}
      xi: {name: reference_price, doc: {en: Reference price. For options that of the circuit breaker, zh: 参考价；期权为熔断参考价}}
      xj: {name: average_rate_change, doc: {en: Change of the weighted average rate in basis points, zh: 加权平均利率涨跌基点数}}
      xk: {name: prev_average_rate, doc: {en: Weighted average rate at the previous close, zh: 昨收盘加权平均利率}}
      xl: {name: index_close, doc: {en: Close of an index, zh: 收盘指数}}
      xm: {name: index_close_2, doc: {en: Second close of an index (reserved), zh: 收盘指数二（预留）}}
      xn: {name: index_close_3, doc: {en: Third close of an index (reserved), zh: 收盘指数三（预留）}}
      xr: {name: bid_upper_limit, doc: {en: Highest bid allowed in Hong Kong's opening auction, zh: 港股开市前时段买盘上限价}}
      xs: {name: bid_lower_limit, doc: {en: Lowest bid allowed in Hong Kong's opening auction, zh: 港股开市前时段买盘下限价}}
      xt: {name: offer_upper_limit, doc: {en: Highest offer allowed in Hong Kong's opening auction, zh: 港股开市前时段卖盘上限价}}
      xu: {name: offer_lower_limit, doc: {en: Lowest offer allowed in Hong Kong's opening auction, zh: 港股开市前时段卖盘下限价}}
      xv: {name: last_matched, doc: {en: Last price from matching, zh: 匹配成交最近价}}
      xw: {name: etf_creations, doc: {en: ETF creations in md_entry_size and number_of_orders, zh: ETF 实时申购的数量与笔数}}
      xx: {name: etf_redemptions, doc: {en: ETF redemptions in md_entry_size and number_of_orders, zh: ETF 实时赎回的数量与笔数}}
  MarketID:
    type: char(8)
    doc: {en: The market, zh: 市场代码}
    values:
      XHKG: {name: hong_kong, doc: {en: Hong Kong Connect, zh: 港股通}}
  TradingSessionID:
    type: char(4)
    doc: {en: The trading session, zh: 交易会话}
    values:
      1: {name: day, doc: {en: Day session, zh: 日间交易}}
  TradingSessionSubID:
    type: char(4)
    doc: {en: The stage of the trading session, zh: 交易会话所处的阶段}
    values:
      0: {name: day_closed, doc: {en: Closed for the day, zh: 全日收市}}
      1: {name: opening_order_entry, doc: {en: Opening auction takes orders, zh: 开盘竞价输入买卖盘}}
      2: {name: opening_matching, doc: {en: Opening auction matches, zh: 开盘竞价对盘}}
      3: {name: continuous, doc: {en: Continuous trading, zh: 持续交易}}
      4: {name: closing_matching, doc: {en: Closing auction matches, zh: 收盘竞价对盘}}
      5: {name: closing_order_entry, doc: {en: Closing auction takes orders, zh: 收盘竞价输入买卖盘}}
      7: {name: paused, doc: {en: Paused, zh: 暂停}}
      100: {name: not_yet_open, doc: {en: Not yet open, zh: 未开市}}
      101: {name: opening_pre_matching, doc: {en: Opening auction is about to match, zh: 开盘竞价对盘前}}
      102: {name: intervention, doc: {en: The exchange intervenes, zh: 交易所干预}}
      103: {name: close, doc: {en: Close, zh: 收市}}
      104: {name: order_cancellation, doc: {en: Orders may be cancelled, zh: 取消买卖盘}}
      105: {name: closing_reference_price, doc: {en: Closing auction fixes its reference price, zh: 收盘竞价参考价定价}}
      106: {name: closing_no_cancel, doc: {en: Closing auction takes no cancels, zh: 收盘竞价不可取消}}
      107: {name: closing_random_close, doc: {en: Closing auction ends at a random moment, zh: 收盘竞价随机收市}}
      108: {name: opening_random_matching, doc: {en: Opening auction matches at a random moment, zh: 开盘竞价随机对盘}}
  AmountStatus:
    type: char(1)
    doc: {en: State of the day's quota, zh: 当日额度状态}
    values:
      1: {name: unavailable, doc: {en: No quota can be used and pos_amt is 0, zh: 额度不可用，pos_amt 为 0}}
      2: {name: low, doc: {en: Under 30% is left and pos_amt states it, zh: 剩余不足三成，pos_amt 为实际余额}}
      3: {name: ample, doc: {en: At least 30% is left and pos_amt is 0, zh: 剩余三成及以上，pos_amt 为 0}}
  Side:
    type: char(1)
    doc: {en: Side of the order, zh: 买卖方向}
    values:
      1: {name: buy, doc: {en: Buy, zh: 买}}
      2: {name: sell, doc: {en: Sell, zh: 卖}}
      G: {name: borrow, doc: {en: Borrow, zh: 借入}}
      F: {name: lend, doc: {en: Lend, zh: 出借}}
  OrdType:
    type: char(1)
    doc: {en: How the order is priced, zh: 订单类别}
    values:
      1: {name: market, doc: {en: At the market, zh: 市价}}
      2: {name: limit, doc: {en: At a limit, zh: 限价}}
      U: {name: best_own_side, doc: {en: At the best price of its own side, zh: 本方最优}}
  ExecType:
    type: char(1)
    doc: {en: Tells a trade from a cancel, zh: 区分成交与撤单}
    values:
      4: {name: cancel, doc: {en: Cancel. The price is 0 and just one order is named, zh: 撤单，价格为 0 且只引用一笔委托}}
      F: {name: trade, doc: {en: Trade, zh: 成交}}
  ExpirationType:
    type: u8
    doc: {en: Kind of term, zh: 期限类型}
    values:
      1: {name: fixed_term, doc: {en: Fixed term, zh: 固定期限}}
  TradingType:
    type: u8
    doc: {en: Way of trading a bond, zh: 债券交易方式}
    values:
      1: {name: matching, doc: {en: Matching, zh: 匹配成交}}
      2: {name: negotiated, doc: {en: Negotiation, zh: 协商成交}}
      3: {name: click, doc: {en: Click on a quote, zh: 点击成交}}
      4: {name: inquiry, doc: {en: Inquiry, zh: 询价成交}}
      5: {name: bidding, doc: {en: Bidding, zh: 竞买成交}}
  InvestorType:
    type: char(2)
    doc: {en: Kind of trading party, zh: 交易主体类型}
    values:
      01: {name: proprietary, doc: {en: Proprietary, zh: 自营}}
      02: {name: asset_management, doc: {en: Asset management, zh: 资管}}
      03: {name: institutional_brokerage, doc: {en: Brokerage for an institution, zh: 机构经纪}}
      04: {name: retail_brokerage, doc: {en: Brokerage for a person, zh: 个人经纪}}
  SettlType:
    type: u16
    doc: {en: Way of settling, zh: 结算方式}
    values:
      103: {name: multilateral_net, doc: {en: Multilateral netting, zh: 多边净额}}
      104: {name: gross, doc: {en: Each trade in full, zh: 逐笔全额}}
  BidTransType:
    type: u16
    doc: {en: Step of the bidding, zh: 竞买业务类别}
    values:
      1: {name: reservation, doc: {en: A round is booked, zh: 竞买预约}}
      2: {name: launch, doc: {en: A round is started, zh: 竞买发起}}
      3: {name: response, doc: {en: A bid in a round, zh: 竞买应价}}
  BidExecInstType:
    type: u16
    doc: {en: How a bidding round is awarded, zh: 竞买成交方式}
    values:
      1: {name: single_winner, doc: {en: One winner, zh: 单一主体中标}}
      2: {name: single_price, doc: {en: Several winners at one price, zh: 多主体单一价格中标}}
      3: {name: multiple_prices, doc: {en: Several winners at several prices, zh: 多主体多重价格中标}}
  SecuritySwitchType:
    type: u16
    doc: {en: The business that a switch governs, zh: 开关对应的业务}
    values:
      1: {name: margin_buy, doc: {en: Buying on margin, zh: 融资买入}}
      2: {name: short_sell, doc: {en: Selling short, zh: 融券卖出}}
      3: {name: creation, doc: {en: Fund creation, zh: 申购}}
      4: {name: redemption, doc: {en: Fund redemption, zh: 赎回}}
      5: {name: subscription, doc: {en: Subscription to an issue, zh: 认购}}
      6: {name: conversion, doc: {en: Conversion to shares, zh: 转股}}
      7: {name: put_back, doc: {en: Selling back to the issuer, zh: 回售}}
      8: {name: exercise, doc: {en: Exercise, zh: 行权}}
      10: {name: buy_to_open, doc: {en: Buying to open, zh: 买开仓}}
      11: {name: sell_to_open, doc: {en: Selling to open, zh: 卖开仓}}
      12: {name: gold_creation, doc: {en: Gold ETF creation in kind, zh: 黄金 ETF 实物申购}}
      13: {name: gold_redemption, doc: {en: Gold ETF redemption in kind, zh: 黄金 ETF 实物赎回}}
      14: {name: accept_tender, doc: {en: Accepting a tender offer, zh: 预受要约}}
      15: {name: withdraw_tender, doc: {en: Withdrawing from a tender offer, zh: 解除要约}}
      18: {name: cancel_conversion, doc: {en: Cancelling a conversion (retired in 1.05), zh: 转股撤单（1.05 版取消）}}
      19: {name: cancel_put_back, doc: {en: Cancelling a put-back (retired in 1.05), zh: 回售撤单（1.05 版取消）}}
      20: {name: pledge, doc: {en: Pledging, zh: 质押}}
      21: {name: release_pledge, doc: {en: Releasing a pledge, zh: 解押}}
      22: {name: voting, doc: {en: Voting, zh: 表决权}}
      23: {name: stock_pledge_repo, doc: {en: Repo on pledged stock, zh: 股票质押式回购}}
      24: {name: live_split, doc: {en: Splitting a fund (retired in 1.05), zh: 实时分拆（1.05 版取消）}}
      25: {name: live_merge, doc: {en: Merging a fund (retired in 1.05), zh: 实时合并（1.05 版取消）}}
      26: {name: covered_open, doc: {en: Opening a covered position, zh: 备兑开仓}}
      27: {name: market_making, doc: {en: Market makers' quotes, zh: 做市商报价}}
      28: {name: board_lot_buy, doc: {en: Buying Hong Kong board lots, zh: 港股通整手买}}
      29: {name: board_lot_sell, doc: {en: Selling Hong Kong board lots, zh: 港股通整手卖}}
      30: {name: odd_lot_buy, doc: {en: Buying Hong Kong odd lots, zh: 港股通零股买}}
      31: {name: odd_lot_sell, doc: {en: Selling Hong Kong odd lots, zh: 港股通零股卖}}
      32: {name: ordinary_to_covered, doc: {en: Turning an option position into a covered one, zh: 期权普通仓转备兑仓}}
      33: {name: covered_to_ordinary, doc: {en: Turning a covered position into an ordinary one, zh: 期权备兑仓转普通仓}}
      34: {name: withdraw_put_back, doc: {en: Withdrawing a put-back, zh: 回售撤销}}
      35: {name: lending, doc: {en: Securities lending, zh: 转融通证券出借}}
      36: {name: resale, doc: {en: Resale of bonds that were put back, zh: 债券回售转售}}

blocks:
  SecuritySwitch:
    doc: {en: Whether one kind of business is open, zh: 一项业务的开关}
    fields:
      security_switch_type: SecuritySwitchType
      security_switch_status: {type: Boolean, doc: {en: Whether the business is open, zh: 该业务是否开放}}
  SnapshotStart:
    doc: {en: The fields that open every snapshot, zh: 各类快照共有的起始字段}
    keys: {security: security_id, time: orig_time, channel: channel_no}
    fields:
      orig_time: OrigTime
      channel_no: ChannelNo
      md_stream_id: MDStreamID
      security_id: SecurityID
      security_id_source: SecurityIDSource
      trading_phase_code: TradingPhaseCode
      prev_close_px: {type: Price, doc: {en: Previous closing price, zh: 昨收价}}
      num_trades: {type: i64, doc: {en: Trades so far today, zh: 当日成交笔数}}
      total_volume_trade: {type: Qty, doc: {en: Quantity traded so far today, zh: 当日成交总量}}
      total_value_trade: {type: Amt, doc: {en: Money traded so far today, zh: 当日成交总金额}}
  MDEntry:
    doc: {en: A level of the book or one statistic, zh: 一个买卖盘档位或一项统计值}
    fields:
      md_entry_type: MDEntryType
      md_entry_px: BookPrice
      md_entry_size: EntrySize
      md_price_level: PriceLevel
      number_of_orders: {type: i64, doc: {en: Orders at this level. 0 if not disclosed, zh: 该档位的委托总笔数，0 表示不揭示}}
      orders: {count: u32, type: Qty, doc: {en: Quantities of up to the first 50 orders in the queue, zh: 队列中最前至多 50 笔委托的数量}}
  FixedPriceEntry:
    doc: {en: One side of a market with a fixed price, zh: 定价交易的买方或卖方}
    fields:
      md_entry_type: MDEntryType
      md_entry_px: {type: EntryPrice, doc: {en: The fixed price, zh: 定价价格}}
      md_entry_size: EntrySize
  HongKongEntry:
    doc: {en: A level or statistic of a Hong Kong stock, zh: 港股的一个档位或一项统计值}
    fields:
      md_entry_type: MDEntryType
      md_entry_px: BookPrice
      md_entry_size: EntrySize
      md_price_level: PriceLevel
  ValueEntry:
    doc: {en: One value of an index or fund, zh: 指数或基金的一项数值}
    fields:
      md_entry_type: MDEntryType
      md_entry_px: {type: EntryPrice, doc: {en: Index level or reference value, zh: 指数点位或参考净值}}
  OrderStart:
    doc: {en: The fields that open every order tick, zh: 各类逐笔委托共有的起始字段}
    keys: &tick_keys {security: security_id, time: transact_time, channel: channel_no, sequence: appl_seq_num}
    fields:
      channel_no: ChannelNo
      appl_seq_num: ApplSeqNum
      md_stream_id: MDStreamID
      security_id: SecurityID
      security_id_source: SecurityIDSource
      price: {type: Price, doc: {en: Price of the order. Do not rely on it for a market or best-price order, zh: 委托价格；市价及本方最优委托的该值不可依赖}}
      order_qty: {type: Qty, doc: {en: Quantity of the order, zh: 委托数量}}
      side: Side
      transact_time: TransactTime
  TradeStart:
    doc: {en: The fields that open every trade tick, zh: 各类逐笔成交共有的起始字段}
    keys: *tick_keys
    fields:
      channel_no: ChannelNo
      appl_seq_num: ApplSeqNum
      md_stream_id: MDStreamID
      bid_appl_seq_num: {type: SeqNum, doc: {en: The buy order's appl_seq_num or 0 for none, zh: 买方委托的记录号，0 表示没有}}
      offer_appl_seq_num: {type: SeqNum, doc: {en: The sell order's appl_seq_num or 0 for none, zh: 卖方委托的记录号，0 表示没有}}
      security_id: SecurityID
      security_id_source: SecurityIDSource
      last_px: {type: Price, doc: {en: Price of the trade. 0 in a cancel, zh: 成交价格，撤单时为 0}}
      last_qty: {type: Qty, doc: {en: Quantity traded or cancelled, zh: 成交或撤销的数量}}
      exec_type: ExecType
      transact_time: TransactTime
  BondParty:
    doc: {en: Who placed a bond order and how it settles, zh: 债券委托的申报方与结算安排}
    fields:
      member_id: {type: char(6), doc: {en: Code of the dealer, zh: 交易商代码}}
      investor_type: InvestorType
      investor_id: {type: char(10), doc: {en: Code of the trading party, zh: 交易主体代码}}
      investor_name: {type: char(120), doc: {en: Name of the client, zh: 客户名称}}
      trader_code: {type: char(8), doc: {en: Code of the trader, zh: 交易员代码}}
      settl_period: SettlPeriod
      settl_type: SettlType
      memo: {type: char(160), doc: {en: Free remarks, zh: 备注}}

messages:
  Logon:
    id: 1
    doc: {en: Opens a session. The gateway accepts with its own Logon, zh: 登录；网关以登录消息表示接受}
    fields:
      sender_comp_id: {type: char(20), doc: {en: Code of the sender, zh: 发送方代码}}
      target_comp_id: {type: char(20), doc: {en: Code of the receiver, zh: 接收方代码}}
      heart_bt_int: {type: i32, doc: {en: Seconds between heartbeats, zh: 心跳间隔秒数}}
      password: {type: char(16), secret: true, doc: {en: Password, zh: 密码}}
      default_appl_ver_id: {type: char(32), doc: {en: Version of the protocol. It has been 1.02 since 2017, zh: 协议的通信版本，2017 年起为 1.02}}
  Logout:
    id: 2
    doc: {en: Ends a session or refuses a Logon, zh: 注销会话或拒绝登录}
    fields:
      session_status: SessionStatus
      text: {type: char(200), default: "", doc: {en: The reason in words, zh: 原因的文字说明}}
  Heartbeat:
    id: 3
    doc: {en: Sent by either side after a heartbeat interval of silence, zh: 心跳，任一方空闲满一个心跳间隔时发送}
  BusinessReject:
    id: 8
    doc: {en: Refuses a request that is well framed but wrong in content, zh: 业务拒绝，用于格式正确但内容有误的请求}
    fields:
      ref_seq_num: {type: SeqNum, doc: {en: Sequence number of the refused message, zh: 被拒绝消息的序号}}
      ref_msg_type: {type: u32, doc: {en: Type of the refused message, zh: 被拒绝消息的类型}}
      business_reject_ref_id: {type: char(10), doc: {en: Business identifier in the refused message, zh: 被拒绝消息的业务标识}}
      business_reject_reason: BusinessRejectReason
      business_reject_text: {type: char(50), doc: {en: The reason in words, zh: 原因的文字说明}}

  ChannelHeartbeat:
    id: 390095
    doc: {en: Sent every 3 seconds on an idle channel. It reveals ticks lost at the tail, zh: 频道心跳，频道空闲时每 3 秒发送，可据此发现末尾丢失的逐笔}
    keys: {channel: channel_no, last_sequence: appl_last_seq_num}
    fields:
      channel_no: ChannelNo
      appl_last_seq_num: {type: SeqNum, doc: {en: Number of the channel's latest tick, zh: 本频道最后一条逐笔的记录号}}
      end_of_channel: {type: Boolean, doc: {en: Whether the channel has finished sending, zh: 本频道是否已发送完毕}}
  Resend:
    id: 390094
    doc: {en: Asks for ticks or announcements again. The gateway returns it with a status after the data, zh: 请求重传逐笔或公告；网关发完数据后带状态回送}
    keys: {channel: channel_no}
    fields:
      resend_type: ResendType
      channel_no: {type: ChannelNo, default: 0}
      appl_beg_seq_num: {type: SeqNum, default: 0, doc: {en: First tick wanted, zh: 请求的起始记录号}}
      appl_end_seq_num: {type: SeqNum, default: 0, doc: {en: Last tick wanted. 0 is the latest that the gateway holds, zh: 请求的结束记录号，0 表示网关持有的最新一条}}
      news_id: {type: NewsID, default: ""}
      resend_status: {type: ResendStatus, default: 0}
      reject_text: {type: char(16), default: "", doc: {en: Error code in a reply that refuses, zh: 拒绝时应答中的错误代码}}
  UserReport:
    id: 390093
    doc: {en: An information vendor's periodic count of its users, zh: 用户信息报告，信息商定时上报用户数}
    keys: {time: orig_time}
    fields:
      orig_time: OrigTime
      version_code: VersionCode
      user_num: {type: u16, doc: {en: End users connected now, zh: 当前在线的终端用户数}}
  ChannelStatistics:
    id: 390090
    doc: {en: What a snapshot channel carries. Sent every 15 seconds, zh: 快照频道统计，每 15 秒发送}
    keys: &channel_keys {time: orig_time, channel: channel_no}
    fields:
      orig_time: OrigTime
      channel_no: ChannelNo
      md_stream_ids:
        count: u32
        item: StreamStatistics
        doc: {en: One item for each kind of data on the channel, zh: 频道内每个行情类别一项}
        fields:
          md_stream_id: MDStreamID
          stock_num: StockNum
          trading_phase_code: {type: TradingPhaseCode, doc: {en: E once every security has closed and T until then, zh: 全部证券闭市后为 E，此前为 T}}
  MarketStatus:
    id: 390019
    doc: {en: Session stage and quota of Hong Kong Connect. Sent every 3 seconds, zh: 市场实时状态，含港股通的交易阶段与额度，每 3 秒发送}
    keys: *channel_keys
    fields:
      orig_time: OrigTime
      channel_no: ChannelNo
      market_id: MarketID
      market_segment_id: {type: char(8), doc: {en: Segment of the market (reserved), zh: 市场板块代码（预留）}}
      trading_session_id: TradingSessionID
      trading_session_sub_id: TradingSessionSubID
      trad_ses_status: {type: u16, doc: {en: State of the trading session (reserved), zh: 交易会话状态（预留）}}
      trad_ses_start_time: {type: LocalTimestamp, doc: {en: Start of the trading session (reserved), zh: 交易会话起始时间（预留）}}
      trad_ses_end_time: {type: LocalTimestamp, doc: {en: End of the trading session (reserved), zh: 交易会话结束时间（预留）}}
      threshold_amount: {type: Amt, doc: {en: Quota at the start of the day, zh: 每日初始额度}}
      pos_amt: {type: Amt, doc: {en: Quota left. 0 unless amount_status is low, zh: 剩余额度，仅在 amount_status 为 2 时揭示}}
      amount_status: AmountStatus
  SecurityStatus:
    id: 390013
    doc: {en: Which kinds of business are open for a security. Sent every 15 seconds, zh: 证券实时状态，给出各业务开关，每 15 秒发送}
    keys: {security: security_id, time: orig_time, channel: channel_no}
    fields:
      orig_time: OrigTime
      channel_no: ChannelNo
      security_id: SecurityID
      security_id_source: SecurityIDSource
      financial_status:
        type: char(8)
        doc: {en: One flag to a character. A is a morning disclosure notice and B a midday one, zh: 每个字符一个标志：A 为早间披露提示，B 为午间披露提示}
      switches: {count: u32, type: SecuritySwitch, doc: {en: One switch for each kind of business, zh: 每项业务一个开关}}
  Announcement:
    id: 390012
    doc: {en: An announcement file or the summary of all files so far, zh: 公告文件，或已发布公告的概要}
    keys: *channel_keys
    fields:
      orig_time: OrigTime
      channel_no: ChannelNo
      news_id: NewsID
      headline: {type: char(128), doc: {en: Title of the announcement, zh: 公告标题}}
      raw_data_format: {type: char(8), doc: {en: "Format of the file, such as TXT, PDF or DOC", zh: 文件格式，如 TXT、PDF、DOC}}
      raw_data:
        type: bytes
        length: u32
        doc:
          en: "The file. A summary is lines of key = value: BulletNum, then ID1, NAME1, SIZE1, TIME1 and so on"
          zh: 文件内容。概要为逐行的“键 = 值”：先是 BulletNum，再是 ID1、NAME1、SIZE1、TIME1 等

  Snapshot:
    id: 300111
    doc: {en: "Book and statistics of a stock, fund, convertible, warrant or option", zh: 集中竞价行情快照：股票、基金、可转债、权证或期权的盘口与统计}
    fields:
      start: {include: SnapshotStart}
      md_entries: &book {count: u32, type: MDEntry, doc: {en: Levels of the book and statistics of the day, zh: 买卖盘档位及当日统计条目}}
    flat:
      last: &last {group: md_entries, where: {md_entry_type: 2}, columns: &px {px: md_entry_px}}
      open: &open {group: md_entries, where: {md_entry_type: 4}, columns: *px}
      high: &high {group: md_entries, where: {md_entry_type: 7}, columns: *px}
      low: &low {group: md_entries, where: {md_entry_type: 8}, columns: *px}
      upper_limit: &upper_limit {group: md_entries, where: {md_entry_type: xe}, columns: *px}
      lower_limit: &lower_limit {group: md_entries, where: {md_entry_type: xf}, columns: *px}
      total_bid: &total_bid {group: md_entries, where: {md_entry_type: x3}, columns: &px_size {px: md_entry_px, size: md_entry_size}}
      total_ask: &total_ask {group: md_entries, where: {md_entry_type: x4}, columns: *px_size}
      iopv: &iopv {group: md_entries, where: {md_entry_type: x8}, columns: *px}
      open_interest: {group: md_entries, where: {md_entry_type: xg}, columns: {size: md_entry_size}}
      bid: &bid {group: md_entries, where: {md_entry_type: 0}, level: md_price_level, depth: 10, null_if_zero: [px], columns: *px_size}
      ask: &ask {group: md_entries, where: {md_entry_type: 1}, level: md_price_level, depth: 10, null_if_zero: [px], columns: *px_size}
  BondSnapshot:
    id: 300211
    doc: {en: "Book and statistics of a spot bond, pledged repo or bond distribution", zh: 债券现券、通用质押式回购或债券分销的行情快照}
    fields:
      start: {include: SnapshotStart}
      md_entries: *book
      sub_trading_phase_codes:
        count: u32
        item: SubTradingPhase
        doc: {en: The phase of each way of trading, zh: 各交易方式所处的阶段}
        fields:
          sub_trading_phase_code: {type: char(8), doc: {en: The first character is a TradingPhase, zh: 细分交易阶段，首字符见 TradingPhase}}
          trading_type: TradingType
      auction_volume_trade: {type: Qty, doc: {en: Quantity traded by matching alone, zh: 匹配成交的成交量}}
      auction_value_trade: {type: Amt, doc: {en: Money traded by matching alone, zh: 匹配成交的成交金额}}
    flat:
      last: *last
      open: *open
      high: *high
      low: *low
      close: {group: md_entries, where: {md_entry_type: 5}, columns: *px}
      average: {group: md_entries, where: {md_entry_type: 9}, columns: *px}
      last_matched: {group: md_entries, where: {md_entry_type: xv}, columns: *px}
      total_bid: *total_bid
      total_ask: *total_ask
      bid: *bid
      ask: *ask
  BlockTradeSnapshot:
    id: 300611
    doc: {en: After-hours block trading at the close or the weighted average, zh: 盘后定价大宗交易快照}
    fields: &fixed_price_fields
      start: {include: SnapshotStart}
      md_entries: {count: u32, type: FixedPriceEntry, doc: {en: The bid and the offer, zh: 买入与卖出条目}}
    flat: &fixed_price_flat
      bid: {group: md_entries, where: {md_entry_type: 0}, columns: *px_size}
      ask: {group: md_entries, where: {md_entry_type: 1}, columns: *px_size}
  AfterHoursSnapshot:
    id: 303711
    doc: {en: After-hours trading at a fixed price, zh: 盘后定价交易快照}
    fields: *fixed_price_fields
    flat: *fixed_price_flat
  HongKongSnapshot:
    id: 306311
    doc: {en: Book and statistics of a Hong Kong stock, zh: 港股行情快照}
    fields:
      start: {include: SnapshotStart}
      md_entries: {count: u32, type: HongKongEntry, doc: {en: Levels of the book and statistics of the day, zh: 买卖盘档位及当日统计条目}}
      complex_event_times:
        count: u32
        item: ComplexEventTime
        doc: {en: One item during a volatility cooling-off period and otherwise none, zh: 市调机制冷静期内有一项，其余时间为空}
        fields:
          complex_event_start_time: {type: LocalTimestamp, doc: {en: Start of the cooling-off period, zh: 冷静期开始时间}}
          complex_event_end_time: {type: LocalTimestamp, doc: {en: End of the cooling-off period, zh: 冷静期结束时间}}
    flat:
      last: *last
      high: *high
      low: *low
      nominal: {group: md_entries, where: {md_entry_type: xh}, columns: *px}
      reference: {group: md_entries, where: {md_entry_type: xi}, columns: *px}
      upper_limit: *upper_limit
      lower_limit: *lower_limit
      bid: *bid
      ask: *ask
  IndexSnapshot:
    id: 309011
    doc: {en: Levels of a Shenzhen or CNI index, zh: 深证指数或国证指数快照}
    fields:
      start: {include: SnapshotStart}
      md_entries: {count: u32, type: ValueEntry, doc: {en: Levels of the index, zh: 指数的各项点位}}
    flat:
      last: {group: md_entries, where: {md_entry_type: 3}, columns: *px}
      open: {group: md_entries, where: {md_entry_type: xb}, columns: *px}
      high: {group: md_entries, where: {md_entry_type: xc}, columns: *px}
      low: {group: md_entries, where: {md_entry_type: xd}, columns: *px}
      close: {group: md_entries, where: {md_entry_type: xl}, columns: *px}
      index_prev_close: {group: md_entries, where: {md_entry_type: xa}, columns: *px}
  VolumeStatistics:
    id: 309111
    doc: {en: Trading totals of a set of securities, zh: 成交量统计指标快照}
    fields:
      start: {include: SnapshotStart}
      stock_num: StockNum
  FundValueSnapshot:
    id: 309211
    doc: {en: Live reference value of a fund. The previous close and the three totals are 0, zh: 基金实时参考净值快照，昨收及三项成交统计恒为 0}
    fields:
      start: {include: SnapshotStart}
      md_entries: {count: u32, type: ValueEntry, doc: {en: The reference value, zh: 参考净值条目}}
    flat: {iopv: *iopv}

  Order:
    id: 300192
    doc: {en: An order in the cash or option auction market, zh: 集中竞价逐笔委托}
    fields: &matched_order_fields
      start: {include: OrderStart}
      ord_type: OrdType
  BondOrder:
    id: 300292
    doc: {en: An order for matching in bonds or pledged repo, zh: 债券或回购的匹配成交逐笔委托}
    fields: *matched_order_fields
  BondQuoteOrder:
    id: 300392
    doc: {en: "A bond's click quote, indication of interest or large matched order", zh: 债券点击成交报价、意向申报或匹配成交大额逐笔委托}
    fields:
      start: {include: OrderStart}
      quote_id: {type: char(10), doc: {en: Identifies a click quote, zh: 点击成交报价的编号}}
      party: {include: BondParty}
      min_qty:
        type: MinQty
        optional: true
        doc: {en: Smallest quantity that may trade. Absent before version 1.14, zh: 最低成交数量，1.14 版之前没有此字段}
  BondBiddingOrder:
    id: 300492
    doc: {en: An order in a bond's bidding round, zh: 债券竞买逐笔委托}
    fields:
      start: {include: OrderStart}
      party: {include: BondParty}
      secondary_order_id: SecondaryOrderID
      bid_trans_type: BidTransType
      bid_exec_inst_type: BidExecInstType
      low_limit_price: {type: Price, doc: {en: Lowest price accepted, zh: 价格下限}}
      high_limit_price: {type: Price, markers: {uncapped: 0}, doc: {en: Highest price accepted. 0 for no cap, zh: 价格上限，0 表示不设上限}}
      min_qty: MinQty
      trade_date: {type: LocalMktDate, doc: {en: Day of the bidding round, zh: 竞买的交易日期}}
  NegotiatedOrder:
    id: 300592
    doc: {en: An indication or firm price in negotiated trading, zh: 协议交易逐笔委托（意向或定价）}
    fields:
      start: {include: OrderStart}
      confirm_id: {type: char(8), doc: {en: Agreement number of a firm price. Blank in an indication, zh: 定价申报的约定号，意向申报为空}}
      contactor: {type: char(12), doc: {en: Whom to contact, zh: 联系人}}
      contact_info: {type: char(30), doc: {en: How to make contact, zh: 联系方式}}
  LendingOrder:
    id: 300792
    doc: {en: An order to lend or borrow securities, zh: 转融通证券出借逐笔委托}
    fields:
      start: {include: OrderStart}
      expiration_days: {type: u16, doc: {en: Term in days, zh: 期限天数}}
      expiration_type: ExpirationType

  Trade:
    id: 300191
    doc: {en: A trade or cancel in the cash or option auction market, zh: 集中竞价逐笔成交或撤单}
    fields:
      start: {include: TradeStart}
  BondTrade:
    id: 300291
    doc: {en: A matched trade or cancel in bonds or pledged repo, zh: 债券或回购的匹配成交逐笔成交或撤单}
    fields:
      start: {include: TradeStart}
  BondQuoteTrade:
    id: 300391
    doc: {en: "A bond trade by negotiation, click, inquiry or large matched order", zh: 债券协商、点击、询价或匹配成交大额的逐笔成交}
    fields:
      start: {include: TradeStart}
      settl_period: SettlPeriod
      settl_type: SettlType
  BondBiddingTrade:
    id: 300491
    doc: {en: A trade in a bond's bidding round, zh: 债券竞买逐笔成交}
    fields:
      start: {include: TradeStart}
      settl_period: SettlPeriod
      settl_type: SettlType
      secondary_order_id: SecondaryOrderID
      bid_exec_inst_type: BidExecInstType
      margin_price:
        type: Price
        markers: {no_margin_price: -9999999999999}
        doc: {en: Marginal price of a round with several winners. Otherwise -999999999.9999, zh: 多主体中标时的边际价格，其余情况为 -999999999.9999}
  NegotiatedTrade:
    id: 300591
    doc: {en: A trade or cancel in negotiated trading, zh: 协议交易逐笔成交或撤单}
    fields:
      start: {include: TradeStart}
  LendingTrade:
    id: 300791
    doc: {en: A trade or cancel in securities lending, zh: 转融通证券出借逐笔成交或撤单}
    fields:
      start: {include: TradeStart}

examples:
  all: {trading_phase_code: T0}
  Logon: {default_appl_ver_id: 1.02}
  Logout: {session_status: logout_complete}
  BusinessReject: {ref_msg_type: 390094}
  ChannelHeartbeat: {channel_no: 2011}
  Resend: {channel_no: 2011, appl_beg_seq_num: 1040, appl_end_seq_num: 1042, news_id: "", reject_text: ""}
  ChannelStatistics: {channel_no: 1011, md_stream_id: [cash_snapshot, option_snapshot]}
  MarketStatus: {channel_no: 1, trading_session_sub_id: continuous, amount_status: ample}
  Announcement: {channel_no: 2, raw_data_format: TXT}
  Snapshot:
    channel_no: 1011
    md_entry_px: [10250000, 10260000]
    md_entry_size: [120000, 150000]
    md_price_level: 1
    number_of_orders: 1
    orders: [120000, 150000]
  BondSnapshot: {channel_no: 1071, md_stream_id: bond_snapshot, sub_trading_phase_code: T, security_id: 149001, md_entry_px: [10250000, 10260000]}
  BlockTradeSnapshot: {channel_no: 3001, md_stream_id: block_at_close}
  AfterHoursSnapshot: {channel_no: 3011, md_stream_id: after_hours_snapshot, security_id: 300001}
  HongKongSnapshot:
    {channel_no: 5001, md_stream_id: hong_kong_snapshot, security_id: 00001, security_id_source: hong_kong, md_entry_px: [10250000, 10260000]}
  IndexSnapshot: {channel_no: 10, md_stream_id: szse_index, security_id: 399001, md_entry_type: [current_index, index_open]}
  VolumeStatistics: {channel_no: 10, md_stream_id: volume_statistics, security_id: 395001}
  FundValueSnapshot: {channel_no: 12, md_stream_id: fund_reference_value, security_id: 159901, md_entry_type: iopv}
  Order: {channel_no: 2011, md_stream_id: cash_tick, ord_type: limit}
  BondOrder: {channel_no: 2071, md_stream_id: bond_matching, security_id: 149001, ord_type: limit}
  BondQuoteOrder: {channel_no: 4011, md_stream_id: bond_click, security_id: 149001}
  BondBiddingOrder: {channel_no: 4011, md_stream_id: bond_bidding, security_id: 149001}
  NegotiatedOrder: {channel_no: 4001, md_stream_id: negotiated_firm_price}
  LendingOrder: {channel_no: 4001, md_stream_id: lending_tick, side: lend}
  Trade: {channel_no: 2011, md_stream_id: cash_tick, exec_type: trade}
  BondTrade: {channel_no: 2071, md_stream_id: bond_matching, security_id: 149001, exec_type: trade}
  BondQuoteTrade: {channel_no: 4011, md_stream_id: bond_click, security_id: 149001, exec_type: trade}
  BondBiddingTrade: {channel_no: 4011, md_stream_id: bond_bidding, security_id: 149001, exec_type: trade}
  NegotiatedTrade: {channel_no: 4001, md_stream_id: negotiated_firm_price, exec_type: trade}
  LendingTrade: {channel_no: 4001, md_stream_id: lending_tick, exec_type: trade}
