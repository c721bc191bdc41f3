protocol: szse_step_2017
extends: szse_step
title: Shenzhen STEP market data, 2017
version: 1.02
doc:
  en: >-
    Shenzhen STEP at communication version 1.02, from April 2017, with Hong Kong data and without the bond fields.
    Its ticks are those of version 1.00, and its snapshots can be read by no other version.
  zh: 通信版本 1.02 的深交所 STEP 行情（2017 年 4 月起），含港股行情，不含债券字段。逐笔与 1.00 版相同，快照与其他版本互不兼容。

evidence:
  - en: >-
      Official text: the templates follow 深圳证券交易所 STEP 行情数据接口规范, Ver1.08 (December 2020). It is the last
      edition to which the revision history gives communication version 1.02. No real bytes of this version are known.
    zh: 官方文本：模板依据《深圳证券交易所 STEP 行情数据接口规范》Ver1.08（2020 年 12 月），即修订历史中通信版本为 1.02 的最后一版。未见该版本的真实数据。
  - en: "Inferred: UnsupportedTick is newer than Ver1.08. It is kept because later editions say that the gateway sends it to clients of older versions."
    zh: 推断：UnsupportedTick 晚于 Ver1.08；后续版本说明网关会向旧通信版本的用户发送该消息，故予保留。

errata:
  - en: >-
      Ver1.10 has bond fields and calls itself communication version 1.02. The history in Ver1.11 withdraws that
      number from it, and the history in Ver1.17 gives it 1.11. Section 2.1.1 of all three still says 1.02.
    zh: Ver1.10 含债券字段，却自称通信版本 1.02。Ver1.11 的修订历史将其改为“待定”，Ver1.17 的修订历史改为 1.11；三者的 2.1.1 节仍写作 1.02。

templates:
  Snapshot:
    drop: [sub_trading_phase_codes, auction_volume_trade, auction_value_trade]
  Order:
    drop:
      [quote_id, member_id, investor_type, investor_id, investor_name, trader_code, settl_period, settl_type, memo,
       secondary_order_id, bid_trans_type, bid_exec_inst_type, low_limit_price, high_limit_price, min_qty, trade_date]
  Trade:
    drop: [settl_period, settl_type, secondary_order_id, bid_exec_inst_type, margin_price]

examples:
  Logon: {default_appl_ver_id: 9, default_cstm_appl_ver_id: STEP1.20_SZ_1.02, reset_seq_num_flag: Y, msg_seq_num: 1}
