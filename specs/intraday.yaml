protocol: intraday
title: Intraday trading server
doc:
  en: >-
    Requests and replies of the intraday central trading server: login, administration, orders,
    queries and securities lending. The framing is inferred, and nothing was tried against a real server.
  zh: 日内集中交易服务器的请求与应答：登录、管理、委托、查询和券源互换。帧格式出自推断，未与真实服务器联调。
encoding: table
byte_order: little
text: {charset: gbk}

evidence:
  - en: "Official text: the functions, fields, codes and ranges follow the function list, 日内集中交易服务器协议. It gives no framing. The names of functions, rows and codes are ours."
    zh: 官方文本：功能、字段、取值和功能号范围依据《日内集中交易服务器协议》。该文没有帧格式。功能、记录和取值的英文名为本项目所起。
  - en: "Inferred: the header, the table and the password cell come from the source of a client library of the same vendor. That client sends the login and none of the other 24 functions. No server and no real bytes are known."
    zh: 推断：消息头、表格和密码单元取自同一厂商客户端库的源码。该客户端只用到登录，未用到其余 24 个功能。未见服务器，也未见真实数据。
  - en: "Inferred: text is GBK, int has 32 bits, char(N) allows N bytes, and a frame that answers no serial number is a request or a push. The login's column types and its reply are the client library's."
    zh: 推断：文本为 GBK，int 为 32 位，char(N) 最多 N 字节，不应答任何流水号的帧是请求或推送。登录的列类型及其应答取自客户端库。

errata:
  - en: Dates are char(8) in some functions and int in others. The format of the int dates is not stated.
    zh: 日期在部分功能中为 char(8)，在另一些中为 int。int 日期的格式未作说明。
  - en: In 200014, side is the direction of a position and not the kind of trade that it is elsewhere.
    zh: 200014 的 side 是持仓方向，与别处的交易类别不同。
  - en: The reply to an order has no order number. Find it with 200012 or 200013.
    zh: 委托下单的应答不含委托编号，须用 200012 或 200013 查询。
  - en: 200029 to 200031 are not marked as synchronous or asynchronous, and the ranges for subscriptions and pushes have no functions.
    zh: 200029 至 200031 未注明同步或异步；订阅类和推送类范围内没有列出任何功能。

frame:
  header:
    version: {type: u16, default: 1, doc: {en: Version of the framing, zh: 帧格式版本}}
    frame_length: {type: u32, role: frame_length, doc: {en: Bytes in the whole frame, zh: 整帧字节数}}
    function: {type: u32, role: id, doc: {en: Number of the function, zh: 功能号}}
    channel: {type: u32, default: 0, doc: {en: Channel of the connection. 0 in a request, zh: 连接的通道号，请求中为 0}}
    serial: {type: u32, default: 0, doc: {en: "Serial number, from 1", zh: 流水号，从 1 起}}
    checksum: {type: u32, default: 0, doc: {en: Sent as 0 and never verified, zh: 填 0，不作校验}}
    user: {type: u32, default: 0, doc: {en: User of the session. 0 before the login, zh: 会话的用户编号，登录前为 0}}
    status: {type: u32, default: 0, doc: {en: Result of the transport. 0 is success, zh: 传输层结果，0 为成功}}
    reply_to: {type: u32, default: 0, doc: {en: Serial number of the request that this answers. 0 in a request, zh: 所应答请求的流水号，请求中为 0}}

calls:
  serial: serial
  reply_to: reply_to
  status: status
  user: user
  user_column: userid
  result:
    retcode: {type: i32, doc: {en: Negative is a failure. -8 is one to show the trader, zh: 结果，负数为失败；-8 须弹框提示}}
    comment: {type: char(128), doc: {en: Why it failed, zh: 失败原因}}
  alert: -8
  ranges:
    business: {first: 200001, last: 210000, doc: {en: All of this server's own functions, zh: 本服务器的全部功能号}}
    requests: {first: 200001, last: 202000, doc: {en: Functions that subscribe to nothing, zh: 非订阅类}}
    subscriptions: {first: 202001, last: 202100, doc: {en: Subscriptions, zh: 订阅类}}
    pushes: {first: 202101, last: 202500, push: true, doc: {en: Pushes, zh: 推送类}}

types:
  UserID: {type: i32, doc: {en: Number of the trader, zh: 交易员编号}}
  AccountID: {type: i32, doc: {en: Number of the virtual account, zh: 虚拟账户编号}}
  AccountFilter: {type: i32, doc: {en: "Number of the virtual account, or 0 for all", zh: 虚拟账户编号，0 为全部}}
  AccountName: {type: char(20), doc: {en: Alias of the virtual account, zh: 虚拟账户别名}}
  Symbol: {type: char(20), doc: {en: Code of the security, zh: 证券代码}}
  SymbolFilter: {type: char(20), doc: {en: "Code of the security, or empty for all", zh: 证券代码，空为全部}}
  Exchange: {type: char(20), doc: {en: The market, zh: 交易市场}}
  OrderNo: {type: char(50), doc: {en: Virtual number of the order, zh: 虚拟委托编号}}
  OrderPrice: {type: decimal, doc: {en: Price of the order, zh: 委托价格}}
  OrderQty: {type: i32, doc: {en: Shares ordered, zh: 委托数量}}
  FilledQty: {type: i32, doc: {en: Shares traded, zh: 成交数量}}
  WantedQty: {type: i32, doc: {en: Shares wanted, zh: 需要数量}}
  OfferedQty: {type: i32, doc: {en: Shares offered, zh: 借出数量}}
  MatchedQty: {type: i32, doc: {en: Shares matched, zh: 已匹配数量}}
  Fee: {type: decimal, doc: {en: Trading fees, zh: 交易费用}}
  Realized: {type: decimal, doc: {en: Realized profit or loss over all rows, zh: 全部记录的实现盈亏}}
  BorrowRate: {type: decimal, doc: {en: Rate that the borrower bids, zh: 借入方给出的券源利率}}
  Deposit: {type: decimal, doc: {en: Money moved to the platform, zh: 转入平台的资金}}
  UpdateTime: {type: char(30), doc: {en: Time of the last update, zh: 最后更新时间}}
  LogIndex: {type: i32, doc: {en: Index in the log, zh: 日志索引}}
  Clock: {type: i32, time: hhmmss}

enums:
  ServerType:
    type: i32
    doc: {en: Kind of server, zh: 服务器类型}
    values:
      0: {name: all, doc: {en: Every server, zh: 全部}}
      2: {name: central, doc: {en: The intraday central trading server, zh: 日内集中交易服务器}}
      4: {name: counter, doc: {en: The intraday counter server, zh: 日内柜台服务器}}
  TimeType:
    type: i32
    doc: {en: Which hours are meant, zh: 时间类型}
    values:
      0: {name: trading, doc: {en: Trading, zh: 交易时间}}
      1: {name: quoting, doc: {en: Quoting for securities lending, zh: 申报时间}}
      2: {name: matching, doc: {en: Matching for securities lending, zh: 撮合时间}}
  Side:
    type: i32
    doc: {en: Kind of trade, zh: 交易类别}
    values:
      1: {name: cash_buy, doc: {en: Buy with cash, zh: 现金买入}}
      2: {name: short_sell, doc: {en: Sell borrowed shares, zh: 融券卖出}}
      3: {name: margin_buy, doc: {en: Buy on margin, zh: 融资买入}}
      4: {name: sell, doc: {en: Sell shares that are held, zh: 现券卖出}}
  PositionSide:
    type: i32
    doc: {en: Direction of the position, zh: 持仓方向}
    values:
      1: {name: long, doc: {en: Long, zh: 多仓}}
      -1: {name: short, doc: {en: Short, zh: 空仓}}
  OrderStatus:
    type: char(2)
    doc: {en: State of the order, zh: 委托状态}
    values:
      0: {name: unsent, doc: {en: Not yet sent to the exchange, zh: 未报}}
      2: {name: sent, doc: {en: Sent to the exchange, zh: 已报}}
      3: {name: cancelling, doc: {en: "Sent, with a cancel pending", zh: 已报待撤}}
      4: {name: partly_filled_cancelling, doc: {en: "Partly filled, with a cancel pending", zh: 部成待撤}}
      5: {name: partly_cancelled, doc: {en: "Partly filled, and the rest cancelled", zh: 部撤}}
      6: {name: cancelled, doc: {en: Cancelled, zh: 已撤}}
      7: {name: partly_filled, doc: {en: Partly filled, zh: 部成}}
      8: {name: filled, doc: {en: Filled, zh: 已成}}
      9: {name: rejected, doc: {en: Rejected, zh: 废单}}
  UpLimitFlag:
    type: i32
    doc: {en: Whether it is a short sale at the upper price limit, zh: 涨停融券卖出标志}
    values:
      0: {name: ordinary, doc: {en: Any other order, zh: 非涨停融券卖出}}
      1: {name: short_at_limit, doc: {en: A short sale at the upper limit, zh: 涨停融券卖出}}

blocks:
  Server:
    fields:
      servertype: {type: ServerType, default: central}
  Trader:
    fields:
      server: {include: Server}
      userid: UserID
  Account:
    fields:
      trader: {include: Trader}
      tradeaccountid: AccountID
  AnyAccount:
    fields:
      trader: {include: Trader}
      tradeaccountid: {type: AccountFilter, default: 0}
  AnySecurity:
    fields:
      symbol: {type: SymbolFilter, optional: true}
      exchange: {type: Exchange, optional: true, doc: {en: "The market, or empty for all", zh: 交易市场，空为全部}}
  Owner:
    fields:
      userid: UserID
      username: {type: char(20), doc: {en: Alias of the trader, zh: 交易员别名}}
      tradeaccountid: AccountID
      tradeaccountname: AccountName
  Security:
    fields:
      symbol: Symbol
      cname: {type: char(20), doc: {en: Name of the security, zh: 证券名称}}
      exchange: Exchange
  Placed:
    fields:
      owner: {include: Owner}
      side: Side
      security: {include: Security}
      entrustdate: {type: char(8), doc: {en: "Date of the order, as YYYYMMDD", zh: 委托日期，YYYYMMDD}}
      entrusttime: {type: char(8), doc: {en: "Time of the order, as HH:MM:SS", zh: "委托时间，HH:MM:SS"}}
      entrustno: OrderNo
  Period:
    fields:
      begindate: {type: char(8), doc: {en: "First day, as YYYYMMDD", zh: 开始日期，YYYYMMDD}}
      enddate: {type: char(8), doc: {en: "Last day, as YYYYMMDD", zh: 结束日期，YYYYMMDD}}
  Term:
    fields:
      begindate: {type: i32, doc: {en: First day, zh: 开始日期}}
      enddate: {type: i32, doc: {en: Last day, zh: 结束日期}}
  Rates:
    fields:
      rate1: {type: decimal, doc: {en: Rate for securities in demand, zh: 热门利率}}
      rate2: {type: decimal, doc: {en: Rate for other securities, zh: 非热门利率}}
      period: {include: Period}

functions:
  Login:
    id: 150001
    kind: login
    doc: {en: Log in. Nothing else may be sent before it, zh: 登录，此前不得发送其他请求}
    request:
      usercode: {type: text, doc: {en: Name to log in with, zh: 登录名}}
      password: {type: bytes, secret: true, doc: {en: The enciphered password, zh: 加密后的密码}}
    reply:
      userid: UserID
      usertype: {type: text, doc: {en: Kind of user. Its type and codes are not published, zh: 用户类型，其数据类型和取值未公开}}

  Settle:
    id: 100501
    kind: command
    admin: true
    doc: {en: Run the server's settlement, zh: 服务器清算}
    request:
      servertype: ServerType

  SetHours:
    id: 100503
    kind: command
    admin: true
    doc: {en: Change the hours of a session, zh: 时间段修改}
    request:
      server: {include: Server}
      timetype: TimeType
      timestartam: {type: Clock, doc: {en: Start of the morning, zh: 上午开始时间}}
      timeendam: {type: Clock, doc: {en: End of the morning, zh: 上午结束时间}}
      timestartpm: {type: Clock, doc: {en: Start of the afternoon, zh: 下午开始时间}}
      timeendpm: {type: Clock, doc: {en: End of the afternoon, zh: 下午结束时间}}
      timestartnight: {type: Clock, doc: {en: Start of the night, zh: 夜间开始时间}}
      timeendnight: {type: Clock, doc: {en: End of the night, zh: 夜间结束时间}}

  QueryFunds:
    id: 200010
    kind: query
    doc: {en: Money that an account can use, zh: 可用资金查询}
    request:
      account: {include: Account}
    reply:
      usablemoney: {type: decimal, doc: {en: Money available, zh: 可用资金}}

  QueryAvailableShares:
    id: 200011
    kind: query
    asynchronous: true
    doc: {en: Shares that an account can trade, zh: 可用股数查询}
    request:
      account: {include: Account}
      symbol: {type: SymbolFilter, optional: true}
      exchange: {type: Exchange, optional: true, doc: {en: The market. Needed with a symbol, zh: 交易市场，有证券代码时必填}}
      side: Side
      entrustprice: OrderPrice
    reply:
      rows:
        item: AvailableShares
        doc: {en: What can be traded of one security, zh: 一只证券的可用股数}
        fields:
          servertype: ServerType
          security: {include: Security}
          stockamount: {type: i32, doc: {en: Shares available, zh: 可用股数}}
          tradeaccountid: AccountID
          tradeaccountname: AccountName

  QueryOpenOrders:
    id: 200012
    kind: query
    doc: {en: Orders that are not finished, zh: 未完成委托查询}
    request:
      trader: {include: Trader}
      lasttime: {type: UpdateTime, optional: true}
    reply:
      rows:
        item: OpenOrder
        doc: {en: An order that is not finished, zh: 一笔未完成委托}
        fields:
          order: {include: Placed}
          entrustprice: OrderPrice
          needentrustamount: {type: i32, doc: {en: Shares meant to be ordered, zh: 预委托数量}}
          entrustamount: OrderQty
          stockturnover: FilledQty
          entruststatus: OrderStatus
          lasttime: UpdateTime

  QueryLog:
    id: 200013
    kind: query
    doc: {en: The trading log, zh: 交易日志查询}
    request:
      trader: {include: Trader}
      logindex: LogIndex
    reply:
      rows:
        item: LogEntry
        doc: {en: An event in an order's life, zh: 一条交易日志}
        fields:
          order: {include: Placed}
          entruststatus: OrderStatus
          event: {type: char(255), doc: {en: What happened, zh: 日志内容}}
          logindex: LogIndex

  QueryPositions:
    id: 200014
    kind: query
    asynchronous: true
    doc: {en: Current positions, zh: 当前仓位查询}
    request:
      account: {include: AnyAccount}
      symbol: {type: SymbolFilter, optional: true}
    reply:
      totalmarketvalue: {type: decimal, doc: {en: Market value over all rows, zh: 全部记录的总市值}}
      floatprofitorloss: {type: decimal, doc: {en: Unrealized profit or loss over all rows, zh: 全部记录的浮动盈亏}}
      achievefpl: Realized
      rows:
        item: Position
        doc: {en: An account's position in one security, zh: 一个账户在一只证券上的仓位}
        fields:
          owner: {include: Owner}
          security: {include: Security}
          stockamount: {type: i32, doc: {en: Shares in the position, zh: 当前数量}}
          side: PositionSide
          currentfloatprofit: {type: decimal, doc: {en: Unrealized profit, zh: 当前浮盈}}
          averageprice: {type: decimal, doc: {en: Average price, zh: 平均价格}}

  QueryTrades:
    id: 200015
    kind: query
    doc: {en: A trader's trades one by one, zh: 个人成交记录明细查询}
    request:
      trader: {include: Trader}
      period: {include: Period}
    reply:
      rows:
        item: Trade
        doc: {en: One trade, zh: 一笔成交}
        fields:
          order: {include: Placed}
          stockturnover: FilledQty
          bargainprice: {type: decimal, doc: {en: Price of the trade, zh: 成交价格}}
          entrustfee: Fee

  QueryTradeTotals:
    id: 200016
    kind: query
    doc: {en: A trader's trades summed up, zh: 个人成交记录统计查询}
    request:
      trader: {include: Trader}
      period: {include: Period}
    reply:
      achievefpl: Realized
      totaltrademoney: {type: decimal, doc: {en: Value traded over all rows, zh: 全部记录的总交易额}}
      rows:
        item: TradeTotal
        doc: {en: The sum of some trades, zh: 一组成交的统计}
        fields:
          owner: {include: Owner}
          side: Side
          security: {include: Security}
          stockturnover: FilledQty
          entrustcount: {type: i32, doc: {en: Number of trades, zh: 交易笔数}}
          priceturnover: {type: decimal, doc: {en: Value traded, zh: 交易额}}
          profits: {type: decimal, doc: {en: Realized profit, zh: 已实现利润}}
          entrustfee: Fee

  PlaceOrder:
    id: 200017
    kind: command
    doc: {en: Place an order, zh: 委托下单}
    request:
      account: {include: Account}
      side: Side
      security: {include: Security}
      entrustprice: OrderPrice
      entrustamount: OrderQty
      uplimitflag: {type: UpLimitFlag, default: ordinary}

  CancelOrder:
    id: 200018
    kind: command
    doc: {en: Cancel an order, zh: 委托撤单}
    request:
      account: {include: Account}
      entrustno: OrderNo

  CancelLastOrder:
    id: 200019
    kind: command
    doc: {en: Cancel an account's latest order in a security, zh: 撤销账户在某证券上最近的一笔委托}
    request:
      account: {include: Account}
      symbol: Symbol
      exchange: Exchange

  CancelAllOrders:
    id: 200020
    kind: command
    doc: {en: Cancel all of an account's orders in a security, zh: 撤销账户在某证券上的全部委托}
    request:
      account: {include: Account}
      symbol: Symbol
      exchange: Exchange

  BidToBorrow:
    id: 200021
    kind: command
    asynchronous: true
    doc: {en: Bid to borrow shares, zh: 互换系统借入方报价}
    request:
      account: {include: Account}
      security: {include: Security}
      stockamount: {type: i32, doc: {en: Shares to borrow. 0 withdraws the bid, zh: 借入数量，0 为删除}}
      userrate: BorrowRate
      term: {include: Term}

  QueryBorrowBids:
    id: 200022
    kind: query
    doc: {en: A borrower's bids, zh: 互换系统借入方借入信息查询}
    request:
      account: {include: AnyAccount}
      security: {include: AnySecurity}
    reply:
      rows:
        item: BorrowBid
        doc: {en: A bid to borrow, zh: 一笔借入报价}
        fields:
          owner: {include: Owner}
          security: {include: Security}
          stockamount: WantedQty
          userrate: BorrowRate
          term: {include: Term}

  QueryBorrowMatches:
    id: 200023
    kind: query
    doc: {en: How far a borrower's bids are matched, zh: 互换系统借入方报价匹配情况查询}
    request:
      account: {include: AnyAccount}
      security: {include: AnySecurity}
    reply:
      rows:
        item: BorrowMatch
        doc: {en: How far a bid is matched, zh: 一笔借入报价的匹配情况}
        fields:
          owner: {include: Owner}
          security: {include: Security}
          userrate: BorrowRate
          stockamount: WantedQty
          matchamount: MatchedQty

  QueryBorrowDeposits:
    id: 200024
    kind: query
    doc: {en: Money that a borrower has moved to the platform, zh: 互换系统借入方转入平台资金查询}
    request:
      account: {include: AnyAccount}
    reply:
      rows:
        item: BorrowDeposit
        doc: {en: One account's money on the platform, zh: 一个账户转入的资金}
        fields:
          owner: {include: Owner}
          money: Deposit

  SetBorrowDeposit:
    id: 200025
    kind: command
    asynchronous: true
    doc: {en: Set the money that a borrower moves to the platform, zh: 互换系统借入方转入平台资金设置}
    request:
      account: {include: Account}
      money: Deposit

  QueryLendingRates:
    id: 200026
    kind: query
    doc: {en: A lender's rates, zh: 互换系统借出方借出利率查询}
    request:
      account: {include: AnyAccount}
    reply:
      rows:
        item: LendingRate
        doc: {en: One account's rates for a period, zh: 一个账户在一段时期的借出利率}
        fields:
          owner: {include: Owner}
          rates: {include: Rates}

  SetLendingRates:
    id: 200027
    kind: command
    asynchronous: true
    doc: {en: Set a lender's rates, zh: 互换系统借出方借出利率设置}
    request:
      account: {include: Account}
      rates: {include: Rates}

  QueryLendableShares:
    id: 200028
    kind: query
    asynchronous: true
    doc: {en: A lender's holdings, zh: 互换系统借出方持仓查询}
    request:
      account: {include: Account}
      security: {include: AnySecurity}
    reply:
      rows:
        item: LendableShares
        doc: {en: What can be lent of one security, zh: 一只证券的可借出数量}
        fields:
          tradeaccountid: AccountID
          tradeaccountname: AccountName
          security: {include: Security}
          stockamount: {type: i32, doc: {en: Shares available, zh: 可用数量}}

  OfferToLend:
    id: 200029
    kind: command
    doc: {en: Offer to lend shares, zh: 互换系统借出方报价}
    request:
      account: {include: Account}
      security: {include: Security}
      stockamount: {type: i32, doc: {en: Shares to lend. 0 withdraws the offer, zh: 借出数量，0 为删除}}
      term: {include: Term}

  QueryLendingOffers:
    id: 200030
    kind: query
    doc: {en: A lender's offers, zh: 互换系统借出方借出信息查询}
    request:
      account: {include: AnyAccount}
      security: {include: AnySecurity}
    reply:
      rows:
        item: LendingOffer
        doc: {en: An offer to lend, zh: 一笔借出报价}
        fields:
          owner: {include: Owner}
          security: {include: Security}
          stockamount: OfferedQty
          term: {include: Term}

  QueryLendingMatches:
    id: 200031
    kind: query
    doc: {en: How far a lender's offers are matched, zh: 互换系统借出方报价匹配情况查询}
    request:
      account: {include: AnyAccount}
      security: {include: AnySecurity}
    reply:
      rows:
        item: LendingMatch
        doc: {en: How far an offer is matched, zh: 一笔借出报价的匹配情况}
        fields:
          owner: {include: Owner}
          security: {include: Security}
          userrate: {type: BorrowRate, doc: {en: Rate that the borrower bids. Administrators can see it, zh: 借入方给出的券源利率，管理员可见}}
          stockamount: OfferedQty
          matchamount: MatchedQty
