"""The invented market, checked by rebuilding its books from the ticks alone."""

from collections import Counter, defaultdict

import pytest

from tapewire.simulator._market import Market
from tapewire_codecs import szse_binary as sz


def test_ticks_and_snapshots_agree():
    numbers, volume, resting, kinds = Counter(), Counter(), defaultdict(dict), Counter()
    for message in Market(seed=3, securities=8, snapshot_every=50).take(30_000):
        book = resting[message.security_id]
        if isinstance(message, sz.Snapshot):
            best = {}
            for entry_type, side in (("0", "1"), ("1", "2")):
                levels = Counter()
                for order, left in book.values():
                    if order.side == side:
                        levels[order.price * 100] += left
                shown = [e for e in message.md_entries if e.md_entry_type == entry_type]
                expected = sorted(levels.items(), reverse=side == "1")[:10]
                assert [(e.md_entry_px, e.md_entry_size) for e in shown] == expected
                best[side] = expected[0][0] if expected else None
                kinds["ten levels"] += len(shown) == 10
            assert None in best.values() or best["1"] < best["2"]
            assert message.total_volume_trade == volume[message.security_id]
            continue
        numbers[message.channel_no] += 1
        assert message.appl_seq_num == numbers[message.channel_no]
        assert message.transact_time_datetime
        if isinstance(message, sz.Order):
            book[message.appl_seq_num] = [message, message.order_qty]
            continue
        kinds[message.exec_type] += 1
        references = [n for n in (message.bid_appl_seq_num, message.offer_appl_seq_num) if n]
        assert len(references) == (2 if message.exec_type == "F" else 1)
        if message.exec_type == "F":
            volume[message.security_id] += message.last_qty
            assert book[references[0]][0].price >= message.last_px >= book[references[1]][0].price
        for number in references:
            book[number][1] -= message.last_qty
            assert book[number][1] >= 0
            if not book[number][1]:
                del book[number]
    assert sorted(numbers) == [2011, 2012, 2013, 2014]
    assert numbers.total() == 30_000
    assert min(kinds["F"], kinds["4"], kinds["ten levels"]) > 500


def test_the_seed_decides():
    assert Market(seed=1).take(200) == Market(seed=1).take(200) != Market(seed=2).take(200)


@pytest.mark.parametrize("protocol", ["szse_step", "szse_step_2015"])
def test_every_protocol_has_the_same_market(protocol):
    def outline(name):
        ticks = Market(name).take(500)
        return [(type(tick).__name__, tick.security_id, tick.appl_seq_num) for tick in ticks]

    assert outline(protocol) == outline("szse_binary")


def test_snapshots_alone_survive_the_wire():
    for snapshot in Market(securities=4).snapshots(8):
        assert len(snapshot.md_entries) > 14
        assert sz.decode(sz.encode(snapshot)) == snapshot
