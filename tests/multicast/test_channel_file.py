import pytest

from helpers import ROOT
from tapewire import UsageError, lv2
from tapewire_tools.cli.lv2_market import default_channels

TEXT = """\
# 深市逐笔
defaults: {eth_name: lo, spsc_size: 0100}

channels:
  - quote_type: kSzeTick
    multicast_ip: 233.57.1.101
    multicast_port: 37101
    rx_cpu_id: -1
    backup_multicast_port: 37201
    busy_poll: yes
    hold: .005
    silence: null
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "通道.yaml").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert lv2.read_channels(path) == [
        lv2.EMQConfigLv2(
            quote_type=lv2.QuoteType.SZE_TICK,
            eth_name="lo",
            multicast_ip="233.57.1.101",
            multicast_port=37101,
            backup_multicast_port=37201,
            spsc_size=100,
            busy_poll=True,
            hold=0.005,
            silence=None,
        )
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rx_cpu_id", "rx_cpu", ":8:5: unknown key 'rx_cpu'; did you mean 'rx_cpu_id'"),
        ("37101", "371o1", ":7:21: multicast_port must be a whole number, not '371o1'"),
        ("37101", "99999", ":5:5: the port must be a whole number from 1 to 65535"),
        ("37201", "37101", "the backup line is the first line again"),
        ("yes", "maybe", "busy_poll must be true or false"),
        ("kSzeTick", "ticks", "quote_type must be one of sze_snap, sze_tick"),
        ("eth_name: lo, ", "", "this channel lacks eth_name"),
        ("    hold", "\thold", "not tabs"),
        ("hold: ", "hold：", "full-width"),
        ("hold: .005", "hold: [1]", "hold takes a single value"),
        ("channels:", "channel:", "did you mean 'channels'"),
        (TEXT, "channels：3", "full-width"),
        (TEXT, "", "empty"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, words):
    (path := tmp_path / "channels.yaml").write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(UsageError, match=words):
        lv2.read_channels(path)


def test_the_example_names_the_simulators_streams():
    assert lv2.read_channels(ROOT / "examples/lv2_channels.yaml") == default_channels("lo")
