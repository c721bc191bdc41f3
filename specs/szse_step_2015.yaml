protocol: szse_step_2015
extends: szse_step
title: Shenzhen STEP market data, 2015
version: 1.00
doc:
  en: >-
    Shenzhen STEP at communication version 1.00, before Hong Kong data and the bond fields. Later
    versions append FAST fields without presence bits, so neither can read the other's snapshots and ticks.
  zh: 通信版本 1.00 的深交所 STEP 行情，尚无港股行情和债券字段。后续版本追加的 FAST 字段不占存在位，因此两者的快照和逐笔互不兼容。

evidence:
  - en: >-
      Real bytes: a December 2015 test of the gateway's software, with invented prices, published
      with its FAST templates and its log in the GitHub repository kuangtu/fixfast. It holds every template here.
    zh: 真实数据：2015 年 12 月网关软件的一次测试（价格为虚构），连同 FAST 模板和日志公开于 GitHub 仓库 kuangtu/fixfast，涵盖此处的全部模板。
  - en: "Inferred: SecurityStatus and Announcement are not among those templates. They follow the 1.17 text and agree with the log."
    zh: 推断：该模板文件不含 SecurityStatus 和 Announcement，二者依据 1.17 版文本，并与日志相符。

errata:
  - en: Announcement.channel_no has no operator in the bytes, though the 1.17 text gives it copy.
    zh: 真实数据中 Announcement.channel_no 没有操作符，而 1.17 版文本写作 copy。
  - en: Tag 58 is an ASCII string in the templates and the bytes, though the text allows Chinese in it.
    zh: 58 号域在模板和真实数据中均为 ASCII 字符串，尽管文本允许其含中文。
  - en: The templates spell some names differently, such as PreClosePx, NumOfOrders and TransacTime. Today's names are used here.
    zh: 模板文件中个别名称的拼写不同，如 PreClosePx、NumOfOrders、TransacTime；此处沿用现行名称。

remove:
  messages: [MarketStatusFrame, TickFrame, UnsupportedTickFrame]
  templates: [MarketStatus, UnsupportedTick]

templates:
  Announcement:
    change:
      channel_no: {tag: 10201}
  Snapshot:
    drop: [complex_event_times, sub_trading_phase_codes, auction_volume_trade, auction_value_trade]
  Order:
    drop:
      [quote_id, member_id, investor_type, investor_id, investor_name, trader_code, settl_period, settl_type, memo,
       secondary_order_id, bid_trans_type, bid_exec_inst_type, low_limit_price, high_limit_price, min_qty, trade_date]
  Trade:
    drop: [settl_period, settl_type, secondary_order_id, bid_exec_inst_type, margin_price]
