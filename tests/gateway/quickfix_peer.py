"""Holds a session between QuickFIX and tapewire, and prints what each side saw as JSON.

QuickFIX binds every interface, so this runs only in a network namespace that has nothing but `lo`.
"""

import json
import os
import socket
import sys
import time
from pathlib import Path

import quickfix as fix

from tapewire.gateway import Client
from tapewire.simulator import Simulator

PORT = 9129
SETTINGS = """[DEFAULT]
ConnectionType={role}
BeginString=FIXT.1.1
DefaultApplVerID=FIX.5.0SP2
UseDataDictionary=N
StartTime=00:00:00
EndTime=00:00:00
HeartBtInt=2
SocketAcceptPort={port}
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
[SESSION]
SenderCompID={own}
TargetCompID={peer}
"""


class Peer(fix.Application):
    def __init__(self):
        super().__init__()
        self.heard, self.said, self.logons, self.session = [], [], 0, None

    def onCreate(self, session):
        self.session = fix.SessionID(
            "FIXT.1.1", session.getSenderCompID().getValue(), session.getTargetCompID().getValue()
        )

    def onLogon(self, session):
        self.logons += 1

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(554, "secret")
            message.setField(1408, "STEP1.20_SZ_1.11")
        self.said.append(message.getHeader().getField(35))

    def fromAdmin(self, message, session):
        echo = f":{message.getField(112)}" if message.isSetField(112) else ""
        self.heard.append(message.getHeader().getField(35) + echo)

    def onLogout(self, session): ...

    def toApp(self, message, session): ...

    def fromApp(self, message, session): ...

    def send(self, kind, fields):
        message = fix.Message()
        message.getHeader().setField(35, kind)
        for tag, value in fields.items():
            message.setField(tag, value)
        fix.Session.sendToTarget(message, self.session)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)


def converse(peer):
    wait_for(lambda: peer.logons)
    peer.send("2", {7: "1", 16: "0"})
    wait_for(lambda: "4" in peer.heard)
    peer.send("1", {112: "PING"})
    wait_for(lambda: "0:PING" in peer.heard and peer.heard.count("0") >= 3)


def main(role, folder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run it under `unshare -rn`"
    own, other = ("MDGW", "VSS") if role == "acceptor" else ("VSS", "MDGW")
    path = Path(folder, "quickfix.cfg")
    path.write_text(SETTINGS.format(role=role, port=PORT, own=own, peer=other))
    peer, store, settings = Peer(), fix.MemoryStoreFactory(), fix.SessionSettings(str(path))
    if role == "acceptor":
        engine = fix.SocketAcceptor(peer, store, settings)
        engine.start()
        with Client(port=PORT, protocol="szse_step", resend_port=None, heartbeat=2) as client:
            converse(peer)
            ours = [type(item).__name__ for item in client.receive(0)]
    else:
        with Simulator("szse_step", port=PORT, password="secret", rate=0) as simulator:
            engine = fix.SocketInitiator(peer, store, settings)
            engine.start()
            converse(peer)
            ours = list(simulator.counts.elements())
    wait_for(lambda: "5" in peer.heard and "5" in peer.said)
    print(json.dumps({"heard": peer.heard, "said": peer.said, "ours": ours}), flush=True)
    os._exit(0)  # its threads do not survive the interpreter's shutdown


if __name__ == "__main__":
    main(*sys.argv[1:])
