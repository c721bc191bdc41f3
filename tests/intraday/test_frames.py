import contextlib
import dataclasses
import decimal
import pickle
import random
import struct
import subprocess
import sys
import tracemalloc
from decimal import Decimal

import pytest

from helpers import needs
from rowset_frames import BINARY, DOUBLE, INT, PASSWORD, RESULT, STRING, frame, reply, table
from tapewire import DecodeError, EncodeError, UsageError
from tapewire.intraday import UnknownColumn, encrypt_password
from tapewire_codecs import intraday as it

# Worked out from the description of the framing, byte by byte.
LOGIN = bytes.fromhex("""
    0100 6c000000 f1490200 00000000 01000000 00000000 00000000 00000000 00000000
    46000000  00000000 01000000 00
    02000000 16000000  00 09 75736572636f646500  04 09 70617373776f726400
    01000000 17000000  0700 74726164657231  0c00 41514944424155474277673d
""")
REFUSAL = bytes.fromhex("""
    0100 69000000 510d0300 00000000 05000000 00000000 07000000 00000000 05000000
    43000000  f8ffffff 05000000 caa7b0dc00
    02000000 14000000  02 08 726574636f646500  00 08 636f6d6d656e7400
    01000000 12000000  0200 2d38  0c00 bfc9d3c3d7cabdf0b2bbd7e3
""")
FUNDS = bytes.fromhex("""
    0100 74000000 4a0d0300 03000000 02010000 00000000 07000000 00000000 02010000
    4e000000  00000000 01000000 00
    03000000 22000000  02 08 726574636f646500  00 08 636f6d6d656e7400
                       03 0c 757361626c656d6f6e657900
    01000000 13000000  0100 30  0000  0c00 31323334352e363730303030
""")
BY_HAND = {
    LOGIN: it.LoginRequest(serial=1, usercode="trader1", password=bytes(range(1, 9))),
    REFUSAL: it.PlaceOrderReply(
        serial=5,
        user=7,
        reply_to=5,
        return_code=-8,
        return_message="失败",
        retcode=-8,
        comment="可用资金不足",
    ),
    FUNDS: it.QueryFundsReply(
        channel=3, serial=258, user=7, reply_to=258, retcode=0, usablemoney=Decimal("12345.67")
    ),
}
POSITIONS = reply(
    200014,
    [
        ("SYMBOL", STRING),
        ("Margin", DOUBLE),
        ("stockAmount", INT),
        ("TotalMarketValue", DOUBLE),
        ("side", INT),
        ("RetCode", INT),
    ],
    [["000001", "0.5", "100", "3000.5", "-1", "0"], ["600000", "", "", "0.000000", "9", "0"]],
)
ORDER = it.PlaceOrderRequest(
    userid=7,
    tradeaccountid=1,
    side=it.Side.CASH_BUY,
    symbol="000001",
    cname="平安银行",
    exchange="SZ",
    entrustprice=Decimal("10.25"),
    entrustamount=100,
)


def funds(cell, kind=DOUBLE):
    return reply(200010, [("usablemoney", kind)], [[cell]])


@pytest.mark.parametrize("data", BY_HAND, ids=["login", "refusal", "funds"])
def test_frames_worked_out_by_hand(data):
    assert it.decode(data) == BY_HAND[data] == pickle.loads(pickle.dumps(BY_HAND[data]))
    assert it.decode(data).as_sent is None
    assert it.encode(BY_HAND[data]) == data


def test_totals_are_written_in_the_first_row_alone():
    rows = [it.TradeTotal(symbol="000001"), it.TradeTotal(symbol="600000", entrustfee=Decimal(5))]
    message = it.QueryTradeTotalsReply(reply_to=1, retcode=0, achievefpl=Decimal("-1.5"), rows=rows)
    first = (
        b"\x01\x000" + bytes(2) + b"\x09\x00-1.500000" + bytes(12) + b"\x06\x00000001" + bytes(14)
    )
    second = bytes(18) + b"\x06\x00600000" + bytes(12) + b"\x08\x005.000000"
    assert it.encode(message).endswith(struct.pack("<ii", 2, len(first + second)) + first + second)


def test_columns_match_in_any_case_and_order_and_unknown_ones_are_kept():
    message = it.decode(POSITIONS)
    assert (message.retcode, message.totalmarketvalue) == (0, Decimal("3000.5"))
    assert message.rows == [
        it.Position(symbol="000001", stockamount=100, side=-1),
        it.Position(symbol="600000", stockamount=None, side=9),
    ]
    assert message.rows[0].side is it.PositionSide.SHORT
    assert message.extra == (UnknownColumn(name="Margin", type=DOUBLE, cells=("0.5", "")),)
    assert it.encode(message) == POSITIONS


def test_an_edit_wins_over_the_bytes_as_they_came():
    message = it.decode(POSITIONS)
    message.rows[1].stockamount = 5
    again = it.decode(it.encode(message))
    assert again == message and again.rows[1].stockamount == 5 and again.extra
    message.rows.pop()
    with pytest.raises(EncodeError, match="extra: each column needs one cell"):
        it.encode(message)


def test_a_later_row_that_contradicts_the_first_is_kept():
    data = reply(200020, RESULT, [["0", ""], ["-1", "已成"]])
    message = it.decode(data)
    assert [one.cells for one in message.extra] == [("0", "-1"), ("", "已成")]
    assert (message.retcode, it.encode(message)) == (0, data)


@pytest.mark.parametrize(
    ("body", "return_code", "retcode"),
    [
        (table(RESULT, [["-3", "错误"]]), 0, -3),
        (table([*RESULT, ("symbol", STRING)], [["0", "", ""]]), 0, 0),
        (table([*RESULT, ("symbol", STRING)], []), 0, None),
        (table([], [], -2, "错误"), -2, None),
        (table([], [], -2)[:-12], -2, None),  # ends at the column count
        (table(RESULT, [])[:-4], 0, None),  # ends at the row count
        (table(RESULT, [["0", ""]]) + b"more", 0, 0),
        (b"", 0, None),
        (None, 0, None),
    ],
)
def test_replies_without_rows(body, return_code, retcode):
    data = frame(200014, body, reply_to=1)
    message = it.decode(data)
    assert (message.return_code, message.retcode, message.rows) == (return_code, retcode, [])
    assert it.encode(message) == data


def test_a_row_of_unknown_columns_is_still_a_row():
    data = reply(200014, [*RESULT, ("code", STRING)], [["0", "", "000001"]])
    assert it.decode(data).rows == [it.Position()]


def test_the_header_tells_a_reply_from_a_request():
    body = table([("servertype", INT)], [["0"]])
    assert type(it.decode(frame(100501, body))) is it.SettleRequest
    assert type(it.decode(frame(100501, body, reply_to=4))) is it.SettleReply
    unknown = it.decode(frame(202101, body))
    assert (unknown.id, it.encode(unknown)) == (202101, frame(202101, body))
    for wrong in (it.SettleReply(), it.SettleRequest(servertype=0, reply_to=1)):
        with pytest.raises(EncodeError, match="reply_to"):
            it.encode(wrong)


def test_decimals_are_exact_in_any_context():
    with decimal.localcontext(prec=3):
        long = "123456789012345678901234567890.1234567"
        assert str(it.decode(funds(long)).usablemoney) == long
        assert it.encode(it.decode(funds(long))) == funds(long)
        order = dataclasses.replace(ORDER, entrustprice=Decimal("1234567.1234560"))
        assert b"\x0e\x001234567.123456\x03\x00" in it.encode(order)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("entrustprice", Decimal("10.1234567"), "more than 6 decimal places"),
        ("entrustprice", 10.25, "expected a Decimal, found float"),
        ("entrustprice", Decimal("NaN"), "out of range"),
        ("entrustprice", Decimal("1E+999999"), "more than 40 digits"),
        ("entrustprice", None, "expected a Decimal"),
        ("entrustamount", 2**31, "is outside"),
        ("entrustamount", 100.0, "found float"),
        ("cname", "平" * 10 + "A", "21 bytes of gbk do not fit in 20"),
        ("cname", "😀", "cannot be written in gbk"),
        ("extra", (UnknownColumn(name="SIDE", cells=("2",)),), "already a column"),
        ("extra", (UnknownColumn(name="note", cells=("x" * 65536,)),), "do not fit"),
    ],
)
def test_what_does_not_fit_is_refused(name, value, words):
    with pytest.raises(EncodeError, match=f"PlaceOrderRequest.{name}.*{words}"):
        it.encode(dataclasses.replace(ORDER, **{name: value}))


def test_text_from_a_peer_is_kept_whole():
    data = reply(200017, RESULT, [["-1", b" \xff" + "长".encode("gbk") * 100 + b" "]])
    message = it.decode(data)
    assert message.comment == " \udcff" + "长" * 100 + " "
    assert it.encode(message) == data
    assert it.decode(it.encode(dataclasses.replace(ORDER, cname="平" * 10))).cname == "平" * 10


def patched(data, offset, number):
    return data[:offset] + struct.pack("<i", number) + data[offset + 4 :]


@pytest.mark.parametrize(
    ("data", "offset", "words"),
    [
        (patched(FUNDS, 34, 77), 34, "body length disagrees"),
        (patched(FUNDS, 42, 2**31 - 1), 42, "message length is out of range"),
        (patched(FUNDS, 47, 2**31 - 1), 47, "column count is out of range"),
        (patched(FUNDS, 47, -1), 47, "column count is out of range"),
        (patched(FUNDS, 47, 4), 89, "column 4 of 4 runs past"),
        (patched(FUNDS, 47, 0), 55, "34 bytes of the column definitions are left"),
        (patched(FUNDS, 51, 2**31 - 1), 51, "definition bytes is out of range"),
        (patched(FUNDS, 89, 2**31 - 1), 89, "row count is out of range"),
        (patched(FUNDS, 89, 1_000_000), 116, "row 2 of 1000000 runs past"),
        (patched(FUNDS, 89, 0), 97, "19 bytes of the cells are left"),
        (patched(FUNDS, 93, 18), 104, "runs past the end of the cells"),
        (patched(FUNDS, 2, 2**31 - 1), 2, "past the limit"),
        (FUNDS.replace(b"comment\0", b"comment!"), 67, "does not end in a NUL"),
        (FUNDS.replace(b"comment", b"RETCODE"), 65, "two columns are named"),
        *[
            (funds(cell), 77, "usablemoney: the cell is not a number")
            for cell in ("1.#INF00", "nan", "1e5", "1_0", " 1", "1,5", "１", "9" * 41)
        ],
        (funds("MTIz", BINARY), 77, "the column has the wrong type"),
        (reply(200017, RESULT, [["-0.5", ""]]), 83, "retcode: the cell is not a whole number"),
        (reply(200014, [("side", INT)], [["1"], ["2147483648"]]), 73, r"rows\[1\].side"),
        (frame(100501, table([], [])), 63, "servertype: the value is missing"),
        (frame(100501, table([("servertype", INT)], [["0"], ["2"]])), 68, "has one row"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_tables(data, offset, words):
    it.decode(FUNDS)
    tracemalloc.start()
    try:
        with pytest.raises(DecodeError, match=words) as caught:
            it.decode(data)
        assert tracemalloc.get_traced_memory()[1] < 200_000
    finally:
        tracemalloc.stop()
    assert caught.value.offset == offset


def test_a_count_of_rows_without_columns_builds_nothing():
    assert it.decode(frame(200014, patched(table([], []), 17, 1_000_000), reply_to=1)).rows == []


def test_whatever_decodes_is_encoded_to_the_same_bytes():
    draw, good = random.Random(8), 0
    for _ in range(4000):
        data = bytearray(draw.choice([*BY_HAND, POSITIONS]))
        for _ in range(draw.randint(1, 3)):
            data[draw.randrange(len(data))] = draw.choice(b"\0\1\2\4\x7f\x80\xff09.-aZ")
        with contextlib.suppress(DecodeError):
            message = it.decode(data)
            good += 1
            assert it.encode(message) == data
    assert good > 500


def test_the_password_cell_against_published_vectors():
    # Schneier's "BLOWFISH" gives 324ED0FE F413A203. Here each word is the other way round.
    cell = encrypt_password("WOLBHSIF", key=b"abcdefghijklmnopqrstuvwxyz")
    assert (len(cell), cell[:8].hex()) == (16, "fed04e3203a213f4")
    # Eric Young's zeros under a key of zeros give 4EF99745 6198DD78.
    assert encrypt_password("", key=bytes(8)).hex() == "4597f94e78dd9861"


def test_the_password_cell_against_openssl():
    needs("openssl")
    legacy = ["openssl", "list", "-providers", "-provider", "legacy"]
    if subprocess.run(legacy, capture_output=True).returncode:
        pytest.skip("this openssl has no legacy provider, which holds Blowfish")
    key, plain = bytes(range(1, 17)), "口令abcde".encode("gbk") + bytes(15)
    command = [
        "openssl",
        "enc",
        "-bf-ecb",
        "-nopad",
        "-provider",
        "legacy",
        "-provider",
        "default",
        "-K",
    ]
    swapped = struct.pack(">6I", *struct.unpack("<6I", plain))
    result = subprocess.run([*command, key.hex()], input=swapped, capture_output=True, check=True)
    expected = struct.pack("<6I", *struct.unpack(">6I", result.stdout))
    assert encrypt_password("口令abcde", key=key) == expected


def test_long_base64_has_lines_of_72():
    data = it.encode(it.LoginRequest(usercode="a", password=bytes(64)))
    assert data.endswith(b"\x59\x00" + b"A" * 72 + b"\n" + b"A" * 14 + b"==")
    cell = b"A" * 72 + b"\r\n" + b"A" * 14 + b"==\r\n"
    assert it.decode(frame(150001, table([("password", PASSWORD)], [[cell]]))).password == bytes(64)


def test_passwords_stay_out_of_reprs_and_errors():
    columns = [("PASSWORD", PASSWORD), ("pwd", STRING)]
    shown = [repr(it.decode(frame(150001, table(columns, [["aHVudGVyMjI=", "hunter2"]]))))]
    for attempt in (
        lambda: it.encode(it.LoginRequest(usercode="a", password="hunter22")),
        lambda: it.decode(frame(150001, table([("password", STRING)], [["hunter22"]]))),
        lambda: it.decode(frame(150001, table([("password", PASSWORD)], [["hunter2!"]]))),
        lambda: encrypt_password("hunter2😀", key=b"a key"),
        lambda: encrypt_password("hunter2\0", key=b"a key"),
        lambda: encrypt_password("x", key="hunter2"),
    ):
        with pytest.raises((DecodeError, UsageError)) as caught:
            attempt()
        shown.append(f"{caught.value} {caught.value!r}")
    assert not [text for text in shown if "hunter" in text or "aHVu" in text]


def test_importing_the_codec_loads_no_client():
    heavy = "{'asyncio', 'construct'}"
    code = f"import sys, tapewire_codecs.intraday; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
