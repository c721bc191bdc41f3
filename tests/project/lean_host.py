"""What a trading host does. Run in a lean install, or with `--hide` to imitate one."""

import runpy
import sys
from decimal import Decimal
from importlib.machinery import PathFinder
from pathlib import Path

ROOT = Path(__file__).parents[2]
RECORDING = ROOT / "tests/release/0.1/recordings/szse_binary.bin"
INSTALLED = {"construct", "yaml", "tzdata", *sys.stdlib_module_names}


class LeanFinder(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        if path or name in INSTALLED or name.startswith(("tapewire", "_sysconfigdata")):
            return super().find_spec(name, path, target)
        return None


def codecs():
    from tapewire._core.protocols import find_package, shipped_protocols

    for name in shipped_protocols():
        assert find_package(name).reference.CODEC
    import tapewire
    from tapewire_codecs import szse_binary

    messages = list(tapewire.read(RECORDING))
    assert b"".join(map(szse_binary.encode, messages)) == RECORDING.read_bytes()


def live_feed():
    sys.argv[1:] = ["live"]
    runpy.run_path(str(ROOT / "examples/demo.py"), run_name="__main__")


def a_file_played():
    import tapewire
    from tapewire.gateway import Client
    from tapewire.simulator import Simulator
    from tapewire_codecs.szse_binary import Order, encode

    order = next(iter(tapewire.read(RECORDING, types="Order")))
    order.appl_seq_num = 1
    with (
        Simulator(messages=tapewire.read(encode(order), "szse_binary")) as gateway,
        Client(**gateway.client_options) as client,
    ):
        assert next(item for item in client if isinstance(item, Order)) == order


def channel_file():
    from tapewire.lv2 import read_channels

    assert len(read_channels(ROOT / "examples/lv2_channels.yaml")) == 12


def intraday_calls():
    from tapewire.intraday import Server
    from tapewire_codecs import intraday

    server = Server(password_key=b"a key")
    server.add_user("trader", "secret", userid=7)
    funds = intraday.QueryFundsReply(usablemoney=Decimal(5000))
    server.handler(intraday.QueryFundsRequest)(lambda _: funds)
    with server, intraday.Client("127.0.0.1", server.port, password_key=b"a key") as client:
        client.login(usercode="trader", password="secret")
        assert client.query_funds(tradeaccountid=1).usablemoney == 5000


def missing_packages():
    import tapewire
    from tapewire.lv2 import QuoteApiLv2

    for attempt in (
        lambda: tapewire.tables,
        lambda: tapewire.batches,
        lambda: list(tapewire.read(RECORDING, ROOT / "examples/demo_market.yaml")),
        lambda: QuoteApiLv2.batches(None),
        lambda: runpy.run_module("tapewire_codecs.szse_binary.strategies"),
        lambda: list(tapewire.read(b"\x28\xb5\x2f\xfd" + bytes(64))),
    ):
        try:
            attempt()
        except ModuleNotFoundError as error:
            assert isinstance(error, tapewire.UsageError)
            print(error)


if __name__ == "__main__":
    if "--hide" in sys.argv:
        sys.meta_path[sys.meta_path.index(PathFinder)] = LeanFinder
    for job in (codecs, a_file_played, channel_file, intraday_calls, live_feed, missing_packages):
        job()
    sys.argv[1:] = ["--version"]
    runpy.run_module("tapewire", run_name="__main__")
