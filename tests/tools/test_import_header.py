import json
import re
import subprocess

import pytest
import yaml

from helpers import needs, shared, tapewire_cli
from tapewire import SpecError
from tapewire._core.names import snake
from tapewire._core.protocols import find_codec
from tapewire_gen.importers import import_file
from tapewire_gen.load import load

HEADER = r"""
#ifndef FEED_H
#define FEED_H
#include <stdint.h>
#define SYMBOL_LEN (4 + 4)
#define PACKED __attribute__((packed))
#define SUM 2 + 3
namespace feed {
const int DEPTH = 3;
static constexpr uint8_t QUOTE_MSG_TYPE = 0x15;
enum class Side : char { kBuy = 'B', kSell = 'S' };  // Who
enum Kind { kFirst = 1 << 2, kNext, MSG_LOOSE = 7 };
using Price = long long;
typedef struct Level LevelType;

#pragma pack(push, 1)
struct Head { uint8_t msg_type; uint16_t sequence; };
/** One level
 *  of the book */
struct Level {
    Price price;  ///< 价格: "x" #1 {{ 1 }} */ '''
    uint32_t size = ~0u;
};
class Quote {
  public:
    Quote() : side{Side::kBuy}, kind(kFirst) { bid.size = 0; }
    ~Quote() = default;
    bool operator==(const Quote &other) const { return other.side == side; }
    int depth() const;
    static const int WIDTH = 2;
    Head head;
    char symbol[SYMBOL_LEN];
    Side side;
    Kind kind;
    LevelType bid, ask;
    Level levels[DEPTH];
    // Two by two
    short grid[WIDTH][DEPTH];
    char names[2][5];
    char textual[SUM * 2];
#if defined(WIDE) && WIDE > 1
    uint64_t volume;
#else
    uint32_t volume;
#endif
    uint8_t halted : 1, phase : 3, : 4;
    struct { uint16_t hour; double ratio; } clock;
    union { uint32_t number; char letters[6]; } either;
    char reserved[sizeof(Level)];
    bool from;
};
#pragma pack(pop)
struct Loose { Head head; double x; char c; Level level; int n; char end; };
#pragma pack(2)
typedef struct { char c; long long n; char d; } Even;
#pragma pack()
struct PACKED Tight { char c; int n; struct { char a; int b; } inner; };
struct Derived : public Level { uint16_t more; uint64_t wide; };
}
#endif
"""


def imported(tmp_path, text, **options):
    (tmp_path / "feed.h").write_text(text)
    draft = import_file(tmp_path / "feed.h", **options)
    (tmp_path / "feed.yaml").write_text(draft.text())
    return draft


def layouts(tmp_path):
    """Each struct's size and members' offsets by their C names, as the loader works them out."""
    # Only a block that a message holds becomes a record, so a second spec holds them all.
    spec = yaml.safe_load((tmp_path / "feed.yaml").read_text().replace(", role: id", ""))
    fields = {snake(name): {"count": 1, "type": name} for name in spec["blocks"]}
    spec["messages"] = {"All": {"id": 1, "fields": fields}}
    spec["frame"] = {"header": {"kind": {"type": "u8", "role": "id"}}}
    (tmp_path / "probed.yaml").write_text(yaml.safe_dump(spec, sort_keys=False))
    found = {}
    for record in (*load(tmp_path / "probed.yaml").records, *load(tmp_path / "feed.yaml").records):
        members = {}
        for field in record.fields:
            name = field.within[0].member if field.within else field.c_name
            members.setdefault(name, [record.offsets[field.name], 0])[1] += field.fixed_size
        found[record.c_name] = {"size": record.fixed_size, "fields": members}
    return found


@pytest.mark.parametrize("defines", [{}, {"WIDE": "2"}])
def test_the_layouts_are_the_compilers(tmp_path, defines):
    imported(tmp_path, HEADER, defines=defines)
    ours = layouts(tmp_path)
    members = {
        "Quote": "head symbol side kind bid ask levels grid names textual volume "
        "clock either reserved",
        "Loose": "head x c level n end",
        "Even": "c n d",
        "Tight": "c n inner",
        "Derived": "more wide",
    }
    lines = [HEADER, "using namespace feed;"]
    for struct, names in members.items():
        lines.append(f"static_assert(sizeof({struct}) == {ours[struct]['size']});")
        for name in names.split():
            offset, size = ours[struct]["fields"][name]
            lines.append(f"static_assert(__builtin_offsetof({struct}, {name}) == {offset});")
            lines.append(f"static_assert(sizeof({struct}::{name}) == {size});")
    needs("clang++")
    (tmp_path / "check.cpp").write_text("\n".join(lines))
    flags = [f"-D{name}={value}" for name, value in defines.items()]
    command = ["clang++", "-std=c++17", "-fsyntax-only", "-w", *flags, tmp_path / "check.cpp"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_names_codes_and_comments(tmp_path):
    draft = imported(tmp_path, HEADER)
    protocol = load(tmp_path / "feed.yaml")
    quote, level = protocol.by_name["Quote"], protocol.by_name["Level"]
    assert (quote.id, protocol.by_name["Loose"].id) == (0x15, 7)
    assert level.doc.en == "One level of the book"
    assert level.by_name["price"].doc.zh == "价格: \"x\" #1 {{ 1 }} */ '''"
    assert quote.by_name["grid"].doc.en == "Two by two"
    assert [(m.name, m.code) for m in quote.by_name["side"].enum.members] == [
        ("buy", "B"),
        ("sell", "S"),
    ]
    assert [m.code for m in quote.by_name["kind"].enum.members] == [4, 5, 7]
    assert [(b.name, b.low, b.width) for b in quote.by_name["bits"].bits] == [
        ("halted", 0, 1),
        ("phase", 1, 3),
    ]
    assert {"bid_price", "ask_price", "from_value"} <= quote.by_name.keys()
    assert quote.by_name["reserved"].reserved
    assert "symbol: char(SYMBOL_LEN)" in draft.text()
    notes = "\n".join(draft.left_to_do)
    assert "Loose is not packed" in notes and "WIDE was taken as undefined" in notes
    assert "FEED_H" not in notes and "of this spec" not in notes
    message = find_codec(tmp_path / "feed.yaml").decode(
        b"\x15\x01\x02" + bytes(quote.fixed_size - 3)
    )
    assert message.sequence == 0x201


def test_the_lv2_manual_gives_the_vendors_offsets(tmp_path):
    manual = shared("sources/emq-lv2-manual.md").read_text().partition("### 5.2.1.")[2]
    config, *structs = re.findall(r"``` ?cpp\n(.*?)```", manual, re.S)
    expected = json.loads(shared("data/emq-lv2/offsets.json").read_text())
    defines = dict(re.findall(r"\| <a id=.*?>(\w+)</a> *\| (\d+) ", manual))
    defines.update(dict.fromkeys(("EMQRecvMode", "EMQType", "EMQSzeTickType"), "int"))
    text = "\n".join([config, "#pragma pack(1)", *structs])
    wanted = re.findall(
        r"--id (\w+)=", imported(tmp_path, text, defines=defines).text().replace("\n#  ", "")
    )
    ids = {name: str(number) for number, name in enumerate(wanted)}
    imported(tmp_path, text, defines=defines, ids=ids)
    ours = layouts(tmp_path)
    assert len(expected) == 25
    for name, struct in expected.items():
        assert ours[name]["size"] == struct["size"], name
        for member, place in struct["fields"].items():
            in_union = re.fullmatch("m_(tick|bond)_(order|exe)", member)
            assert ours[name]["fields"]["m_part" if in_union else member] == place, (name, member)


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ("char name[LEN];", "--define LEN=NUMBER"),
        ("Price price;", "--define Price=TYPE"),
        ("virtual void f();", "hidden pointer"),
        ("FIELD(int, a);", "may be a macro"),
        ("int a ALIGNED(8);", "may be a macro"),
        ("int a __attribute__((aligned(8)));", "layout is not known"),
        ("alignas(8) int a;", "layout is not known"),
        ("uint32_t a : 3; char b;", "compilers differ"),
        ("uint8_t a : 5, b : 5;", "compilers differ"),
        ("std::array<char, 4> a;", "cannot be read"),
        ("{ int a; };", "cannot be read"),
        ("long double a;", "not defined"),
        ("char a[1 / 0];", "has no value"),
        ("char a[1ull << 40];", "does not fit"),
    ],
)
def test_a_struct_is_left_out_rather_than_laid_out_wrongly(tmp_path, member, words):
    text = f"struct Odd {{ char c; {member} }};\nstruct Good {{ uint8_t msg_type; }};"
    draft = imported(tmp_path, text, ids={"Good": "1"})
    assert re.search(rf"feed.h:1: Odd is left out: .*{re.escape(words)}", draft.left_to_do[0])
    assert [record.name for record in load(tmp_path / "feed.yaml").records] == ["Good"]


def test_includes_are_listed_and_not_read(tmp_path):
    (tmp_path / "other.h").write_text("struct Other { int a; };")
    draft = imported(tmp_path, '#include "other.h"\nstruct A { char msg_type; };', ids={"A": "Q"})
    assert '#include "other.h" was not followed' in draft.left_to_do[0]
    assert [(r.name, r.id) for r in load(tmp_path / "feed.yaml").records] == [("A", "Q")]


def test_what_check_would_say_is_listed(tmp_path):
    text = "struct A { uint8_t msg_type; }; struct B { char c; uint8_t msg_type; };"
    draft = imported(tmp_path, text, ids={"A": "1", "B": "2"})
    assert "B must have its id like the others" in draft.left_to_do[-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("".join(f"#define M{n} M{n + 1} M{n + 1}\n" for n in range(40)) + "M0", "past"),
        ("struct A {" * 3000 + "};" * 3000, "nested deeper"),
        ("struct A { char a[" + "(" * 3000 + "1" + ")" * 3000 + "]; };", "too deeply"),
        (
            "struct S0 { int a; };"
            + "".join(f"struct S{n + 1} {{ S{n} a, b; }};" for n in range(40)),
            "more than 2000 fields",
        ),
        ("#if 1\nstruct A { int a; };", "no #endif"),
        ("#pragma pack(3)", "cannot read #pragma"),
        ("int main() { return 0; }", "no struct"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(SpecError, match=words):
        imported(tmp_path, text)


@pytest.mark.parametrize("encoding", ["gbk", "utf-16", "utf-8-sig"])
def test_the_command_on_files_as_people_save_them(tmp_path, encoding):
    text = "struct Tick {\r\n  uint8_t kind;\r\n  int px[N]; // 价格\r\n};\r\n"
    (tmp_path / "行情.h").write_bytes(text.encode(encoding))
    options = ["--pack", 1, "--define", "N=2", "--id-field", "kind", "--id", "Tick=0x10"]
    result = tapewire_cli("import", "行情.h", *options, "--out", "feed.yaml", cwd=tmp_path)
    assert result.returncode == 0 and b"Left to fill in" in result.stderr
    tick = load(tmp_path / "feed.yaml").by_name["Tick"]
    assert (tick.id, tick.fixed_size, tick.by_name["px"].doc.zh) == (16, 9, "价格")
