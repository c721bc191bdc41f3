protocol: szse_step
title: Shenzhen STEP market data
version: 1.17
doc:
  en: >-
    The Shenzhen Stock Exchange's STEP market data interface, document version 1.17 (March 2025),
    communication version 1.11. Tag=value messages run the session and wrap the market data, which
    travels as FAST 1.1 in RawData. Names, scales and code values are those of Shenzhen Binary.
  zh: 深圳证券交易所 STEP 行情接口，文档版本 1.17（2025 年 3 月），通信版本 1.11。会话和外层封装使用 tag=value，行情以 FAST 1.1 编码置于 RawData。字段名、精度和取值与 Binary 接口一致。
encoding: tagvalue
uses: szse_binary
text: {charset: utf-8}
fast: {template_id: always}

evidence:
  - en: "Official text: frames and templates follow 深圳证券交易所 STEP 行情数据接口规范, Ver1.17. The session messages follow the lightweight STEP session layer (LFIXT)."
    zh: 官方文本：外层消息和模板依据《深圳证券交易所 STEP 行情数据接口规范》Ver1.17，会话消息依据轻量级 STEP 会话层（LFIXT）。
  - en: >-
      Real bytes exist only for version 1.00; see szse_step_2015. They confirm the envelope and the
      templates that have not changed since. MarketStatus, UnsupportedTick, TickFrame and the fields
      appended to Snapshot, Order and Trade rest on the text alone.
    zh: 仅 1.00 版有真实数据（见 szse_step_2015），可验证外层封装及此后未变的模板。MarketStatus、UnsupportedTick、TickFrame 以及 Snapshot、Order、Trade 的追加字段仅有文本依据。
  - en: >-
      Inferred: investor_name and memo are Unicode strings, because they may hold Chinese like
      contactor. The session reject reasons and orig_sending_time are those of FIXT 1.1.
    zh: 推断：investor_name 和 memo 与 contactor 一样可含中文，故按 Unicode 字符串处理。会话拒绝原因和 orig_sending_time 取自 FIXT 1.1。

errata:
  - en: The field dictionary gives timestamps the FAST type String. The type table and the real bytes have int64.
    zh: 域定义表把时间戳的 FAST 类型写作 String，数据类型表和真实数据均为 int64。
  - en: >-
      Announcement.channel_no has the copy operator in the 1.17 text and none in the bytes of 2015.
      This spec follows the text and szse_step_2015 the bytes.
    zh: Announcement.channel_no 在 1.17 版文本中使用 copy 操作符，2015 年的真实数据中没有操作符。本规范依文本，szse_step_2015 依数据。
  - en: >-
      The text allows Chinese in tag 58 without saying which kind of FAST string it is. The 1.00
      templates and bytes have an ASCII string, so both versions here do.
    zh: 文本允许 58 号域含中文，却未说明其 FAST 字符串种类；1.00 版模板和真实数据均为 ASCII 字符串，故两个版本都按 ASCII 处理。
  - en: Section 2.1.1 says to log on with communication version 1.02, against the 1.11 of the revision history. Tag 1408 carries it, as STEP1.20_SZ_1.11. The templates of 1.02 are in szse_step_2017.
    zh: 2.1.1 节要求以通信版本 1.02 登录，与修订历史中的 1.11 矛盾。版本填在 1408 号域，如 STEP1.20_SZ_1.11。1.02 版的模板见 szse_step_2017。
  - en: The template id is given the default operator, but the gateway sends it in every message, and it rejected a captured request that left it out.
    zh: 模板号被定义为 default 操作符，但网关在每条消息中都发送它，且拒绝过一条省略模板号的请求。
  - en: The session layer's default charset is GBK, but the Shenzhen gateway uses UTF-8.
    zh: 会话层的缺省字符集为 GBK，深交所网关实际使用 UTF-8。
  - en: The table of session stages calls the Hong Kong market HKEX. The field dictionary has XHKG.
    zh: 交易阶段对照表把港股市场写作 HKEX，域定义表为 XHKG。
  - en: settl_type is given the FAST type uInt16, which FAST 1.1 lacks. It is read as uInt32, whose bytes are the same.
    zh: settl_type 的 FAST 类型被写作 uInt16，FAST 1.1 并无此类型；此处按字节相同的 uInt32 处理。

frame:
  begin_string: FIXT.1.1
  header:
    sender_comp_id: {tag: 49, type: char(32)}
    target_comp_id: {tag: 56, type: char(32)}
    msg_seq_num: {tag: 34, type: MsgSeqNum, doc: {en: Number of the message in its direction of the connection, zh: 本连接单一方向上的消息序号}}
    poss_dup_flag: {tag: 43, type: YesNo, optional: true, doc: {en: Whether the session layer may have sent it before, zh: 是否可能为会话层的重复发送}}
    poss_resend: {tag: 97, type: YesNo, optional: true, doc: {en: Whether the application may have sent it before. LFIXT ignores it, zh: 是否可能为应用层的重复发送，LFIXT 忽略此域}}
    sending_time: {tag: 52, type: UTCTimestamp, doc: {en: When it was sent in UTC, zh: 发送时间（UTC）}}
    orig_sending_time: {tag: 122, type: UTCTimestamp, optional: true, doc: {en: When a repeated message was first sent, zh: 重复消息最初的发送时间}}
    message_encoding: {tag: 347, type: char(16), optional: true, role: charset, doc: {en: Charset of the message's text, zh: 消息中文本的字符集}}

types:
  MsgSeqNum: {type: digits(18)}
  UTCTimestamp: {type: char(21), time: utc_timestamp}
  YesNo: {type: char(1), flag: {true: Y, false: N}}

enums:
  SessionRejectReason:
    type: i32
    doc: {en: Which rule of the session layer was broken, zh: 违反的会话层规则}
    values:
      0: {name: invalid_tag, doc: {en: A tag is not a valid number, zh: 域号无效}}
      1: {name: required_tag_missing, doc: {en: A required tag is missing, zh: 缺少必需的域}}
      2: {name: tag_not_in_message, doc: {en: A tag does not belong to this type, zh: 该消息类型没有此域}}
      3: {name: undefined_tag, doc: {en: A tag is not defined, zh: 域未定义}}
      4: {name: tag_without_value, doc: {en: A tag has no value, zh: 域没有取值}}
      5: {name: value_out_of_range, doc: {en: A value is out of range, zh: 取值超出范围}}
      6: {name: wrong_format, doc: {en: A value has the wrong format, zh: 取值格式错误}}
      7: {name: decryption_problem, doc: {en: Decryption failed, zh: 解密失败}}
      8: {name: signature_problem, doc: {en: The signature is wrong, zh: 签名错误}}
      9: {name: comp_id_problem, doc: {en: The sender or receiver is wrong, zh: 发送方或接收方代码错误}}
      10: {name: sending_time_problem, doc: {en: The sending time is too far off, zh: 发送时间偏差过大}}
      11: {name: invalid_msg_type, doc: {en: The message type is invalid, zh: 消息类型无效}}
      12: {name: xml_invalid, doc: {en: The XML is invalid, zh: XML 校验失败}}
      13: {name: tag_repeated, doc: {en: A tag occurs twice, zh: 域重复出现}}
      14: {name: tag_out_of_order, doc: {en: A tag is out of its required order, zh: 域的顺序错误}}
      15: {name: group_out_of_order, doc: {en: A group's fields are out of order, zh: 重复组内的域顺序错误}}
      16: {name: wrong_group_count, doc: {en: A group's count is wrong, zh: 重复组个数错误}}
      17: {name: delimiter_in_value, doc: {en: A value holds the delimiter, zh: 取值中含有分隔符}}
      18: {name: unsupported_version, doc: {en: The application version is not supported, zh: 不支持该应用版本}}
      99: {name: other, doc: {en: Another reason, zh: 其他原因}}

messages:
  Heartbeat:
    id: 0
    doc: {en: Sent after a heartbeat interval of silence or to answer a TestRequest, zh: 心跳，空闲满一个间隔时或应答测试请求时发送}
    fields:
      test_req_id: {tag: 112, type: char(32), optional: true, doc: {en: Copied from the TestRequest that it answers, zh: 取自所应答的测试请求}}
  Logon:
    id: A
    doc: {en: Opens a session. The gateway accepts with its own Logon, zh: 登录；网关以登录消息表示接受}
    fields:
      encrypt_method: {tag: 98, type: digits(8), default: 0, doc: {en: Always 0 for no encryption, zh: 加密方法，恒为 0 即不加密}}
      heart_bt_int: {tag: 108, type: digits(8)}
      reset_seq_num_flag: {tag: 141, type: YesNo, optional: true, doc: {en: Whether both sides count from 1 again, zh: 双方序号是否重置为 1}}
      next_expected_msg_seq_num: {tag: 789, type: MsgSeqNum, optional: true, doc: {en: The number that the sender expects next. 1 if absent, zh: 发送方期望收到的下一序号，缺省为 1}}
      username: {tag: 553, type: char(32), optional: true, doc: {en: Name of the user, zh: 用户名}}
      password: {tag: 554, type: char(32), optional: true, secret: true}
      default_appl_ver_id: {tag: 1137, type: char(32), doc: {en: FIX version of the session. 9 is FIX 5.0 SP2, zh: 本会话的 FIX 版本，9 表示 FIX 5.0 SP2}}
      default_appl_ext_id: {tag: 1407, type: digits(8), optional: true, doc: {en: Extension pack of that FIX version, zh: 该 FIX 版本的扩展包}}
      default_cstm_appl_ver_id:
        tag: 1408
        type: char(32)
        optional: true
        doc: {en: STEP1.20_SZ_ followed by the communication version, zh: STEP1.20_SZ_ 后接通信版本号}
  TestRequest:
    id: 1
    doc: {en: Asks for a Heartbeat. An LFIXT peer answers it but never sends it, zh: 测试请求；LFIXT 只应答而不发送}
    fields:
      test_req_id: {tag: 112, type: char(32), optional: true, doc: {en: Comes back in the Heartbeat, zh: 将在心跳中原样返回的标识}}
  ResendRequest:
    id: 2
    doc: {en: Asks for session messages again. LFIXT answers with a SequenceReset. For ticks use Resend, zh: 会话层重发请求，LFIXT 以序号重设应答；补取逐笔请用 Resend}
    fields:
      begin_seq_no: {tag: 7, type: MsgSeqNum, doc: {en: First message wanted, zh: 起始消息序号}}
      end_seq_no: {tag: 16, type: MsgSeqNum, doc: {en: Last message wanted, zh: 结束消息序号}}
  Reject:
    id: 3
    doc: {en: Refuses a message that breaks a rule of the session layer, zh: 会话拒绝，用于违反会话层规则的消息}
    fields:
      ref_seq_num: {tag: 45, type: MsgSeqNum}
      ref_tag_id: {tag: 371, type: digits(9), optional: true, doc: {en: The tag at fault, zh: 出错的域号}}
      ref_msg_type: {tag: 372, type: char(16), optional: true}
      session_reject_reason: {tag: 373, type: SessionRejectReason, optional: true}
      text: &reason {tag: 58, type: char(1024), optional: true}
  SequenceReset:
    id: 4
    doc: {en: Sets the number of the sender's next message, zh: 序号重设，指定发送方下一条消息的序号}
    fields:
      gap_fill_flag: {tag: 123, type: YesNo, optional: true, doc: {en: Whether it fills a gap. Otherwise it is a reset, zh: 是否为缺口填补，否则为重设}}
      new_seq_no: {tag: 36, type: MsgSeqNum, doc: {en: Number of the next message, zh: 下一条消息的序号}}
  Logout:
    id: 5
    doc: {en: Ends a session or refuses a Logon, zh: 注销会话或拒绝登录}
    fields:
      session_status: {tag: 1409, optional: true}
      text: *reason

  ChannelHeartbeatFrame:
    id: UA001
    doc: {en: Carries channel heartbeats, zh: 承载频道心跳}
    fields:
      channel_no: &frame_channel {tag: 10201}
      messages: {tag: 96, length: 95, templates: [ChannelHeartbeat], doc: &body {en: The FAST messages in RawData, zh: RawData 中的 FAST 消息}}
  ResendFrame:
    id: UA002
    doc: {en: Carries a resend request or its reply, zh: 承载重传请求或应答}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [Resend], doc: *body}
  UserReportFrame:
    id: UA003
    doc: {en: Carries a user report on channel 5000, zh: 承载用户信息报告（5000 频道）}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [UserReport], doc: *body}
  ChannelStatisticsFrame:
    id: UA004
    doc: {en: Carries a snapshot channel's statistics, zh: 承载快照频道统计}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [ChannelStatistics], doc: *body}
  BusinessRejectFrame:
    id: j
    doc: {en: Carries a business reject, zh: 承载业务拒绝}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [BusinessReject], doc: *body}
  SecurityStatusFrame:
    id: f
    doc: {en: Carries security statuses, zh: 承载证券实时状态}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [SecurityStatus], doc: *body}
  AnnouncementFrame:
    id: B
    doc: {en: Carries an announcement, zh: 承载公告}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [Announcement], doc: *body}
  MarketStatusFrame:
    id: h
    doc: {en: Carries market statuses, zh: 承载市场实时状态}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [MarketStatus], doc: *body}
  SnapshotFrame:
    id: W
    doc: {en: Carries snapshots of any kind, zh: 承载各类行情快照}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [Snapshot], doc: *body}
  OrderFrame:
    id: UA201
    doc: {en: Carries orders, zh: 承载逐笔委托}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [Order], doc: *body}
  TradeFrame:
    id: UA202
    doc: {en: Carries trades and cancels, zh: 承载逐笔成交}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [Trade], doc: *body}
  TickFrame:
    id: UB001
    doc: {en: Carries orders and trades mixed. A gateway sends it only if set to, zh: 承载混合的逐笔委托与成交，需在网关配置中启用}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [Order, Trade], doc: *body}
  UnsupportedTickFrame:
    id: UB002
    doc: {en: Carries stand-ins for ticks, zh: 承载逐笔占位消息}
    fields:
      channel_no: *frame_channel
      messages: {tag: 96, length: 95, templates: [UnsupportedTick], doc: *body}

templates:
  ChannelHeartbeat:
    id: 3001
    doc: {en: Sent every 3 seconds on an idle channel. It reveals ticks lost at the tail, zh: 频道心跳，频道空闲时每 3 秒发送，可据此发现末尾丢失的逐笔}
    keys: {channel: channel_no, last_sequence: appl_last_seq_num}
    fields:
      channel_no: {tag: 10201}
      appl_last_seq_num: {tag: 1350}
      end_of_channel: {tag: 10205, type: YesNo, optional: true}
  Resend:
    id: 3002
    doc: {en: Asks for ticks or announcements again. The gateway returns it with a status after the data, zh: 请求重传逐笔或公告；网关发完数据后带状态回送}
    keys: {channel: channel_no}
    fields:
      resend_type: {tag: 10077}
      channel_no: {tag: 10201}
      appl_beg_seq_num: {tag: 1182, optional: true}
      appl_end_seq_num: {tag: 1183, optional: true}
      news_id: {tag: 1472, optional: true}
      resend_status: {tag: 10076, optional: true}
      reject_text: {tag: 58, optional: true}
  UserReport:
    id: 3003
    doc: {en: An information vendor's periodic count of its users, zh: 用户信息报告，信息商定时上报用户数}
    keys: {time: orig_time}
    fields:
      orig_time: {tag: 42}
      version_code: {tag: 8934}
      user_num: {tag: 8935}
  ChannelStatistics:
    id: 3004
    doc: {en: What a snapshot channel carries. Sent every 15 seconds, zh: 快照频道统计，每 15 秒发送}
    keys: &channel_keys {time: orig_time, channel: channel_no}
    fields:
      orig_time: {tag: 42, operator: delta}
      channel_no: {tag: 10201}
      md_stream_ids:
        tag: 10208
        item: StreamStatistics
        doc: {en: One item for each kind of data on the channel, zh: 频道内每个行情类别一项}
        fields:
          md_stream_id: {tag: 1500, operator: copy}
          stock_num: {tag: 10207, optional: true}
          trading_phase_code: {tag: 8538, operator: copy, doc: {en: E once every security has closed and T until then, zh: 全部证券闭市后为 E，此前为 T}}
  UnsupportedTick:
    id: 3005
    doc: {en: Stands in for a tick that the client's version lacks. It keeps the sequence unbroken, zh: 逐笔占位，代替客户端版本不支持的逐笔以保持记录号连续}
    keys: {channel: channel_no, sequence: appl_seq_num}
    fields:
      channel_no: {tag: 10201}
      appl_seq_num: {tag: 1181}
  BusinessReject:
    id: 3008
    doc: {en: Refuses a request that is well framed but wrong in content, zh: 业务拒绝，用于格式正确但内容有误的请求}
    fields:
      ref_seq_num: {tag: 45, optional: true}
      ref_msg_type: {tag: 372, type: char(8)}
      business_reject_ref_id: {tag: 379, optional: true}
      business_reject_reason: {tag: 380}
      business_reject_text: {tag: 58, optional: true}
  SecurityStatus:
    id: 4001
    doc: {en: Which kinds of business are open for a security. Sent every 15 seconds, zh: 证券实时状态，给出各业务开关，每 15 秒发送}
    keys: &security_keys {security: security_id, time: orig_time, channel: channel_no}
    fields:
      orig_time: {tag: 42, operator: delta}
      channel_no: {tag: 10201, operator: copy}
      security_id: {tag: 48}
      security_id_source: {tag: 22}
      financial_status:
        tag: 291
        type: char(15)
        optional: true
        doc: {en: Flags with spaces between. A is a morning disclosure notice and B a midday one, zh: 以空格分隔的标志：A 为早间披露提示，B 为午间披露提示}
      switches:
        tag: 10202
        optional: true
        item: SecuritySwitch
        doc: {en: One switch for each kind of business, zh: 每项业务一个开关}
        fields:
          security_switch_type: {tag: 10203}
          security_switch_status: {tag: 10204, type: YesNo}
  Announcement:
    id: 4002
    doc: {en: An announcement file or the summary of all files so far, zh: 公告文件，或已发布公告的概要}
    keys: *channel_keys
    fields:
      orig_time: {tag: 42, optional: true}
      channel_no: {tag: 10201, operator: copy}
      news_id: {tag: 1472, optional: true}
      headline: {tag: 148, unicode: true}
      raw_data_format: {tag: 10209}
      raw_data: {tag: 96, type: bytes}
  MarketStatus:
    id: 4003
    doc: {en: Session stage and quota of Hong Kong Connect. Sent every 3 seconds, zh: 市场实时状态，含港股通的交易阶段与额度，每 3 秒发送}
    keys: *channel_keys
    fields:
      orig_time: {tag: 42, operator: delta}
      channel_no: {tag: 10201, operator: copy}
      market_id: {tag: 1301}
      market_segment_id: {tag: 1300}
      trading_session_id: {tag: 336}
      trading_session_sub_id: {tag: 625, optional: true}
      trad_ses_status: {tag: 340, optional: true}
      trad_ses_start_time: {tag: 341, optional: true}
      trad_ses_end_time: {tag: 345, optional: true}
      threshold_amount: {tag: 834, optional: true}
      pos_amt: {tag: 708, optional: true}
      amount_status: {tag: 10210, optional: true}
  Snapshot:
    id: 4101
    doc: {en: Every kind of snapshot. md_stream_id tells which, zh: 各类行情快照，种类由 md_stream_id 区分}
    keys: *security_keys
    fields:
      orig_time: {tag: 42, operator: delta}
      channel_no: {tag: 10201, operator: copy}
      md_stream_id: {tag: 1500, operator: copy}
      security_id: {tag: 48}
      security_id_source: {tag: 22}
      trading_phase_code: {tag: 8538, type: TradingPhaseCode, operator: copy}
      prev_close_px: {tag: 140}
      num_trades: {tag: 8503}
      total_volume_trade: {tag: 387}
      total_value_trade: {tag: 8504}
      stock_num: {tag: 10207, optional: true}
      md_entries:
        tag: 268
        optional: true
        item: MDEntry
        doc: {en: Levels of the book and statistics of the day, zh: 买卖盘档位及当日统计条目}
        fields:
          md_entry_type: {tag: 269}
          md_entry_px: {tag: 270, type: BookPrice, optional: true}
          md_entry_size: {tag: 271, optional: true}
          md_price_level: {tag: 1023, optional: true}
          number_of_orders: {tag: 346, optional: true}
          orders: {tag: 73, count: u32, type: Qty, optional: true, optional_items: true}
      complex_event_times:
        tag: 1494
        optional: true
        item: ComplexEventTime
        doc: {en: One item during a volatility cooling-off period and otherwise none, zh: 市调机制冷静期内有一项，其余时间为空}
        fields:
          complex_event_start_time: {tag: 1495}
          complex_event_end_time: {tag: 1496}
      sub_trading_phase_codes:
        tag: 10233
        optional: true
        item: SubTradingPhase
        doc: {en: The phase of each way of trading, zh: 各交易方式所处的阶段}
        fields:
          sub_trading_phase_code: {tag: 10234}
          trading_type: {tag: 10235}
      auction_volume_trade: {tag: 10220, optional: true}
      auction_value_trade: {tag: 10221, optional: true}
    flat:
      last: {group: md_entries, where: {md_entry_type: 2}, columns: &px {px: md_entry_px}}
      open: {group: md_entries, where: {md_entry_type: 4}, columns: *px}
      high: {group: md_entries, where: {md_entry_type: 7}, columns: *px}
      low: {group: md_entries, where: {md_entry_type: 8}, columns: *px}
      close: {group: md_entries, where: {md_entry_type: 5}, columns: *px}
      upper_limit: {group: md_entries, where: {md_entry_type: xe}, columns: *px}
      lower_limit: {group: md_entries, where: {md_entry_type: xf}, columns: *px}
      total_bid: {group: md_entries, where: {md_entry_type: x3}, columns: &px_size {px: md_entry_px, size: md_entry_size}}
      total_ask: {group: md_entries, where: {md_entry_type: x4}, columns: *px_size}
      iopv: {group: md_entries, where: {md_entry_type: x8}, columns: *px}
      open_interest: {group: md_entries, where: {md_entry_type: xg}, columns: {size: md_entry_size}}
      index_last: {group: md_entries, where: {md_entry_type: 3}, columns: *px}
      index_open: {group: md_entries, where: {md_entry_type: xb}, columns: *px}
      index_high: {group: md_entries, where: {md_entry_type: xc}, columns: *px}
      index_low: {group: md_entries, where: {md_entry_type: xd}, columns: *px}
      index_close: {group: md_entries, where: {md_entry_type: xl}, columns: *px}
      index_prev_close: {group: md_entries, where: {md_entry_type: xa}, columns: *px}
      # The entries of after-hours trading have no level.
      bid: {group: md_entries, where: {md_entry_type: 0}, level: md_price_level, default_level: 1, depth: 10, null_if_zero: [px], columns: *px_size}
      ask: {group: md_entries, where: {md_entry_type: 1}, level: md_price_level, default_level: 1, depth: 10, null_if_zero: [px], columns: *px_size}
      average: {group: md_entries, where: {md_entry_type: 9}, columns: *px}
      last_matched: {group: md_entries, where: {md_entry_type: xv}, columns: *px}
      nominal: {group: md_entries, where: {md_entry_type: xh}, columns: *px}
      reference: {group: md_entries, where: {md_entry_type: xi}, columns: *px}
  Order:
    id: 4201
    doc: {en: Every kind of order. md_stream_id tells which optional fields apply, zh: 各类逐笔委托，适用的可选字段由 md_stream_id 决定}
    keys: &tick_keys {security: security_id, time: transact_time, channel: channel_no, sequence: appl_seq_num}
    fields:
      channel_no: {tag: 10201, operator: copy}
      appl_seq_num: {tag: 1181, operator: increment}
      md_stream_id: {tag: 1500, operator: copy}
      security_id: {tag: 48}
      security_id_source: {tag: 22}
      price: {tag: 44}
      order_qty: {tag: 38}
      side: {tag: 54}
      ord_type: {tag: 40, optional: true}
      confirm_id: {tag: 664, optional: true}
      expiration_days: {tag: 8911, optional: true}
      expiration_type: {tag: 8906, optional: true}
      transact_time: {tag: 60, operator: delta}
      contactor: {tag: 10184, optional: true, unicode: true}
      contact_info: {tag: 10185, optional: true, unicode: true}
      quote_id: {tag: 117, optional: true}
      member_id: {tag: 10211, optional: true}
      investor_type: {tag: 10212, optional: true}
      investor_id: {tag: 10213, optional: true}
      investor_name: {tag: 10214, optional: true, unicode: true}
      trader_code: {tag: 10215, optional: true}
      settl_period: {tag: 10216, optional: true}
      settl_type: {tag: 63, optional: true}
      memo: {tag: 10219, optional: true, unicode: true}
      secondary_order_id: {tag: 198, optional: true}
      bid_trans_type: {tag: 10238, optional: true}
      bid_exec_inst_type: {tag: 10239, optional: true}
      low_limit_price: {tag: 1148, optional: true}
      high_limit_price: {tag: 1149, optional: true}
      min_qty: {tag: 110, type: MinQty, optional: true}
      trade_date: {tag: 75, optional: true}
  Trade:
    id: 4202
    doc: {en: Every kind of trade or cancel. md_stream_id tells which optional fields apply, zh: 各类逐笔成交或撤单，适用的可选字段由 md_stream_id 决定}
    keys: *tick_keys
    fields:
      channel_no: {tag: 10201, operator: copy}
      appl_seq_num: {tag: 1181, operator: increment}
      md_stream_id: {tag: 1500, operator: copy}
      bid_appl_seq_num: {tag: 10116, optional: true}
      offer_appl_seq_num: {tag: 10117, optional: true}
      security_id: {tag: 48}
      security_id_source: {tag: 22}
      last_px: {tag: 31, optional: true}
      last_qty: {tag: 32}
      exec_type: {tag: 150}
      transact_time: {tag: 60, operator: delta}
      settl_period: {tag: 10216, optional: true}
      settl_type: {tag: 63, optional: true}
      secondary_order_id: {tag: 198, optional: true}
      bid_exec_inst_type: {tag: 10239, optional: true}
      margin_price: {tag: 10243, optional: true}

examples:
  all: {sending_time: "20250303-01:30:00.120"}
  Logon: {default_appl_ver_id: 9, default_cstm_appl_ver_id: STEP1.20_SZ_1.11, reset_seq_num_flag: Y, msg_seq_num: 1}
