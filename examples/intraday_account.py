"""Place, query and cancel an order, against a test server that keeps one account in memory.

Run it with `python examples/intraday_account.py`.
"""

import itertools
from decimal import Decimal

from tapewire.intraday import Refused, Server, TraderAlert
from tapewire_codecs import intraday

# The test server takes any key. A real server's comes from its vendor.
KEY = b"an example key"
ACCOUNT = 1


class Account:
    """Cash, and the buy orders that hold some of it. Nothing ever fills."""

    def __init__(self, cash: Decimal) -> None:
        self.cash = cash
        self.orders: dict[str, intraday.OpenOrder] = {}
        self.held: dict[str, Decimal] = {}
        self.numbers = itertools.count(1)

    def funds(self, request: intraday.QueryFundsRequest) -> intraday.QueryFundsReply:
        return intraday.QueryFundsReply(usablemoney=self.cash)

    def place(self, request: intraday.PlaceOrderRequest) -> None:
        if request.side != intraday.Side.CASH_BUY:
            raise Refused(-1, "this account only buys with cash")
        if request.entrustprice <= 0 or request.entrustamount <= 0:
            raise Refused(-1, "the price and the quantity must be above 0")
        cost = request.entrustprice * request.entrustamount
        if cost > self.cash:
            raise Refused(-8, "可用资金不足")
        number = str(next(self.numbers))
        self.cash -= cost
        self.held[number] = cost
        self.orders[number] = intraday.OpenOrder(
            userid=request.userid,
            tradeaccountid=request.tradeaccountid,
            side=request.side,
            symbol=request.symbol,
            cname=request.cname,
            exchange=request.exchange,
            entrustno=number,
            entrustprice=request.entrustprice,
            entrustamount=request.entrustamount,
            stockturnover=0,
            entruststatus=intraday.OrderStatus.SENT,
        )

    def open_orders(
        self, request: intraday.QueryOpenOrdersRequest
    ) -> intraday.QueryOpenOrdersReply:
        return intraday.QueryOpenOrdersReply(rows=list(self.orders.values()))

    def cancel(self, request: intraday.CancelOrderRequest) -> None:
        if self.orders.pop(request.entrustno, None) is None:
            raise Refused(-8, "委托不存在")
        self.cash += self.held.pop(request.entrustno)


def buy(client: intraday.Client, shares: int) -> None:
    try:
        client.place_order(
            tradeaccountid=ACCOUNT,
            side=intraday.Side.CASH_BUY,
            symbol="000001",
            cname="平安银行",
            exchange="SZ",
            entrustprice=Decimal("10.25"),
            entrustamount=shares,
        )
    except TraderAlert as alert:
        print("alert:", alert.comment)


def main() -> None:
    account = Account(Decimal("100000"))
    server = Server(password_key=KEY)
    server.add_user("trader", "an example password", userid=7)
    server.handler(intraday.QueryFundsRequest)(account.funds)
    server.handler(intraday.PlaceOrderRequest)(account.place)
    server.handler(intraday.QueryOpenOrdersRequest)(account.open_orders)
    server.handler(intraday.CancelOrderRequest)(account.cancel)

    with server, intraday.Client(server.host, server.port, password_key=KEY) as client:
        client.login(usercode="trader", password="an example password")
        buy(client, 1_000)
        buy(client, 1_000_000)
        print("funds:", client.query_funds(tradeaccountid=ACCOUNT).usablemoney)
        for order in client.query_open_orders().rows:
            print("cancelling:", order.entrustno, order.cname, order.entrustamount)
            client.cancel_order(tradeaccountid=ACCOUNT, entrustno=order.entrustno)
        print("funds:", client.query_funds(tradeaccountid=ACCOUNT).usablemoney)


if __name__ == "__main__":
    main()
