protocol: szse_binary_2016
extends: szse_binary
title: Shenzhen Binary market data
version: (2016 notes)
doc:
  en: >-
    Shenzhen Binary as an unofficial summary of 2016 prints it. The summary gives only the common
    start of snapshots and orders, so what follows that start is kept in a message's extra. Use
    szse_binary for real data.
  zh: 2016 年一份非官方摘要所载的深交所 Binary 行情。摘要只给出快照和委托的公共部分，其后的字节保存在消息的 extra 中。处理真实数据请用 szse_binary。

evidence:
  - en: The layouts are those of the summary's tables. Its only bytes are the first 52 of a Logon's 104.
    zh: 布局依据摘要中的表格。其中仅有的报文是一条登录消息 104 字节中的前 52 字节。
  - en: >-
      Inferred: the summary gives snapshots and ticks as the patterns 3xxx11, 30xx92 and 30xx91, which
      stand here for the ten types that the 2014 draft lists. Scales, the checksum and most code
      values, which it leaves out, are today's.
    zh: 推断：摘要以 3xxx11、30xx92、30xx91 泛指快照和逐笔，此处取 2014 年草案列出的十种类型。摘要未给出的精度、校验和算法及多数取值沿用现行版本。

errata:
  - en: BusinessReject.ref_msg_type is printed, and kept here, as 8 bytes. The official text has 4 and records no change.
    zh: BusinessReject.ref_msg_type 被写作 8 字节，此处照录；官方文本为 4 字节，且没有改动记录。
  - en: ChannelStatistics and SecurityStatus are printed with a count and a single item. The items repeat, and do so here.
    zh: ChannelStatistics 和 SecurityStatus 被写成一个计数加一项内容；这些内容实为重复组，此处按重复组处理。
  - en: The channel heartbeat, 390095, is left out, though the versions before and after have it. It decodes as UnknownMessage.
    zh: 摘要遗漏了前后版本都有的频道心跳 390095，它会被解码为 UnknownMessage。

remove:
  messages:
    [ChannelHeartbeat, MarketStatus, BondSnapshot, AfterHoursSnapshot, HongKongSnapshot, FundValueSnapshot,
     BondOrder, BondQuoteOrder, BondBiddingOrder, BondTrade, BondQuoteTrade, BondBiddingTrade]
  blocks: [MDEntry, FixedPriceEntry, HongKongEntry, ValueEntry, BondParty]
  enums:
    [MDEntryType, MarketID, TradingSessionID, TradingSessionSubID, AmountStatus, OrdType, ExpirationType, TradingType,
     InvestorType, SettlType, BidTransType, BidExecInstType]
  types: [BookPrice]
  constants: [NO_UPPER_LIMIT, NO_LOWER_LIMIT]

messages:
  BusinessReject:
    change:
      ref_msg_type: {type: i64, doc: {en: Type of the refused message, zh: 被拒绝消息的类型}}
  Snapshot: &start_only {drop: [md_entries], flat: {}}
  BlockTradeSnapshot: *start_only
  IndexSnapshot: *start_only
  VolumeStatistics: {drop: [stock_num]}
  Order: {drop: [ord_type]}
  NegotiatedOrder: {drop: [confirm_id, contactor, contact_info]}
  LendingOrder: {drop: [expiration_days, expiration_type]}
