protocol: szse_binary_2014
extends: szse_binary
title: Shenzhen Binary market data
version: 1.00 alpha (2014)
doc:
  en: >-
    Shenzhen Binary as the draft of April 2014 prints it. Several layouts changed before the system
    went live, so use szse_binary for real data.
  zh: 2014 年 4 月草案所载的深交所 Binary 行情。多处布局在上线前已改动，处理真实数据请用 szse_binary。

evidence:
  - en: "Official text: 深圳证券交易所 Binary 行情数据接口规范, Ver1.00α. No bytes of this version are known."
    zh: 官方文本：《深圳证券交易所 Binary 行情数据接口规范》Ver1.00α。未见该版本的真实数据。
  - en: >-
      Inferred from later versions: the checksum covers header and body, text is filled with spaces,
      and prev_close_px, expiration_days and stock_num, which the dictionary leaves out, have today's types.
    zh: 据后续版本推断：校验和覆盖消息头和消息体；文本以空格填充；数据字典遗漏的 prev_close_px、expiration_days 和 stock_num 采用现行类型。

errata:
  - en: A trade has the same 66 bytes as today's, but md_stream_id comes after the two order references. Length cannot tell the versions apart.
    zh: 逐笔成交与现行版本同为 66 字节，但 md_stream_id 位于两个委托索引之后，无法凭长度区分版本。
  - en: The marker for no upper limit is printed with eight nines before the point. Later versions have nine.
    zh: 无涨停限制的标记在小数点前只有八个 9，后续版本为九个。
  - en: The dictionary swaps the descriptions of SenderCompID and TargetCompID.
    zh: 数据字典把 SenderCompID 与 TargetCompID 的说明写反了。
  - en: The draft spells TransacTime, and in its dictionary ExpiresType. Today's transact_time and expiration_type are used here.
    zh: 草案写作 TransacTime，数据字典中还写作 ExpiresType；此处沿用现行的 transact_time 和 expiration_type。

remove:
  messages:
    [BusinessReject, ChannelStatistics, MarketStatus, BondSnapshot, AfterHoursSnapshot, HongKongSnapshot,
     FundValueSnapshot, BondOrder, BondQuoteOrder, BondBiddingOrder, BondTrade, BondQuoteTrade, BondBiddingTrade]
  blocks: [HongKongEntry, BondParty]
  enums:
    [BusinessRejectReason, MarketID, TradingSessionID, TradingSessionSubID, AmountStatus, TradingType, InvestorType,
     SettlType, BidTransType, BidExecInstType]

constants:
  NO_UPPER_LIMIT:
    value: 99999999999900
    doc: {en: The md_entry_px of an upper limit that does not exist, zh: 无涨停限制时 md_entry_px 的取值}

types:
  PriceLevel: {type: u8}

enums:
  ResendStatus:
    change:
      3: {name: refused, doc: {en: The server refused the request, zh: 请求被服务器拒绝}}
  SecurityIDSource:
    drop: [103]
  MDStreamID:
    drop: [370, 410, 411, 412, 413, 414, 415, 416, 417, 630, 920, 930]
  TradingPhase:
    drop: [A, V]
  MDEntryType:
    change:
      6: {name: settlement, doc: {en: Settlement price, zh: 结算价}}
    drop: [5, 9, xh, xi, xj, xk, xl, xm, xn, xr, xs, xt, xu, xv, xw, xx]
  SecuritySwitchType:
    change:
      9: {name: tender_offer, doc: {en: Tender offer, zh: 要约收购}}
    drop: [12, 13, 14, 15, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36]
  TimeInForce:
    type: char(1)
    doc: {en: How long the order stands, zh: 订单有效期}
    values:
      0: {name: day, doc: {en: For the day, zh: 当日有效}}
      3: {name: immediate_or_cancel, doc: {en: What does not trade at once is cancelled, zh: 即时成交，剩余撤销}}

blocks:
  MDEntry:
    change:
      number_of_orders: {type: u32, doc: {en: Orders at this level. 0 if not disclosed, zh: 该档位的委托总笔数，0 表示不揭示}}
  TradeStart:
    fields:
      channel_no: ChannelNo
      appl_seq_num: ApplSeqNum
      bid_appl_seq_num: {type: SeqNum, doc: {en: The buy order's appl_seq_num or 0 for none, zh: 买方委托的记录号，0 表示没有}}
      offer_appl_seq_num: {type: SeqNum, doc: {en: The sell order's appl_seq_num or 0 for none, zh: 卖方委托的记录号，0 表示没有}}
      md_stream_id: MDStreamID
      security_id: SecurityID
      security_id_source: SecurityIDSource
      last_px: {type: Price, doc: {en: Price of the trade. 0 in a cancel, zh: 成交价格，撤单时为 0}}
      last_qty: {type: Qty, doc: {en: Quantity traded or cancelled, zh: 成交或撤销的数量}}
      exec_type: ExecType
      transact_time: TransactTime

messages:
  SecurityStatus:
    fields:
      orig_time: OrigTime
      channel_no: ChannelNo
      security_id: SecurityID
      security_id_source: SecurityIDSource
      security_pre_name:
        type: char(4)
        doc:
          en: >-
            Four flags, each a full stop if none applies. First: Y suspended all day, H halted. Second:
            C margin buying only, S short selling only, A both. Third: N first day, M first day back,
            I being issued, J refinancing, X ex-rights or ex-dividend, W may be exercised, put back or
            tendered, V online vote. Fourth: A announcement, C closed-end fund, O open-ended fund,
            F untraded fund, L listed open-ended fund, E ETF
          zh: 简称前缀的四个标志，不适用时为小数点。第一位：Y 全天停牌，H 暂停。第二位：C 仅融资，S 仅融券，A 两者皆可。第三位：N 上市首日，M 恢复上市首日，I 发行中，J 再融资，X 除权除息，W 可行权、回售或预受要约，V 网络投票。第四位：A 有公告，C 封闭式基金，O 开放式基金，F 非交易型基金，L 上市开放式基金，E ETF
      switches:
        count: u32
        type: SecuritySwitch
        doc: {en: One switch for each kind of business, zh: 每项业务一个开关}
  Announcement:
    keys: {time: orig_time}
    fields:
      news_id: NewsID
      headline: {type: char(128), doc: {en: Title of the announcement, zh: 公告标题}}
      orig_time: OrigTime
      raw_data: {type: bytes, length: u32, doc: {en: The file or the summary's text, zh: 文件内容或公告概要文本}}
  IndexSnapshot:
    flat:
      last: {group: md_entries, where: {md_entry_type: 3}, columns: &px {px: md_entry_px}}
      open: {group: md_entries, where: {md_entry_type: xb}, columns: *px}
      high: {group: md_entries, where: {md_entry_type: xc}, columns: *px}
      low: {group: md_entries, where: {md_entry_type: xd}, columns: *px}
      index_prev_close: {group: md_entries, where: {md_entry_type: xa}, columns: *px}
  Order:
    change:
      time_in_force: TimeInForce
      max_price_levels: {type: u16, doc: {en: Most price levels to trade through. 0 for no limit, zh: 最多成交的价位数，0 表示不限}}
      min_qty: MinQty
  NegotiatedOrder:
    change:
      contact_info: {type: char(50), doc: {en: How to make contact, zh: 联系方式}}
    drop: [contactor]
