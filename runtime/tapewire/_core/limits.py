"""Every bound on input, in one place. docs/limits.md explains them."""

MIB = 1 << 20

# Specs
SPEC_BYTES = 4 * MIB
SPEC_NODES = 500_000  # after aliases are expanded
SPEC_DEPTH = 64
SPEC_TEXT = 20_000  # characters of one value
SPEC_FIELDS = 100_000  # of all blocks and messages, with their includes and groups
RECORD_FIELDS = 2_000
NESTING = 16  # groups within groups, blocks within blocks, specs that extend specs

# Frames
FRAME_BYTES = 64 * MIB  # the default and the most for `frame.max_size`
GROUP_ITEMS = 1_000_000  # in one frame, over all its groups
ROWSET_COLUMNS = 2_000
CELL_DIGITS = 40  # on either side of a number's decimal point
LINE_CHARACTERS = 4 * FRAME_BYTES  # of a line of JSON

# Multicast, for each stream
LINES = 8
RING_BYTES = 16_384 * MIB
RING_DATAGRAMS = 1 << 28
SOCKET_BUFFER_BYTES = 1_000 * MIB
CPU_ID = 65_535
HELD_MESSAGES = 262_144  # waiting for another line to fill a gap; past it, the gap is reported
DUPLICATE_WINDOW = 32_768  # a repeat from further back counts as a restart
OPEN_GAPS = 4_096  # the latest gaps, which a late message may still fill
MERGED_MESSAGES = 16_384  # of all streams, on their way to one iterating thread

# Captures
PACKET_BYTES = 16 * MIB  # one record of a pcap or pcapng file
CAPTURE_LAYERS = 4  # compression and hex dumps, one inside another
CAPTURE_TUNNELS = 4  # one inside another
ZSTD_WINDOW_BYTES = 2_048 * MIB
CAPTURE_INTERFACES = 4_096
CAPTURE_FLOWS = 100_000  # those that pass the port and group filters
REORDER_BYTES = 32 * MIB  # TCP data that waits for a missing segment, over all flows
REORDER_SECONDS = 120  # of capture time; then the segment counts as lost
IDLE_SECONDS = 150  # without data; then old sequence numbers mean a new connection
FRAGMENT_SECONDS = 2  # of capture time, from one IP fragment of a datagram to the next
FRAGMENT_BYTES = 16 * MIB  # IP fragments that wait for the rest, over all datagrams
FRAGMENT_PACKETS = 20_000  # how long they wait: well short of the 65,536 that reuse an IP id
PARTIAL_FRAME_BYTES = 2 * FRAME_BYTES  # frames that wait for their end, over all flows
RESYNC_FRAME_BYTES = 1 * MIB  # the largest frame that a stream resynchronises on
UNRELATED_BYTES = 2 * FRAME_BYTES  # of a TCP flow without a frame; then it is only counted
UNRELATED_DATAGRAMS = 100_000  # likewise
DETECTION_BYTES = 16 * MIB  # of payload, read to tell the protocol
STATS_SEQUENCES = 100_000  # channels and streams whose numbers are followed
STATS_OPEN_GAPS = 200_000  # that a late message may still fill; older ones are only counted
STATS_INTERVALS = 200_000  # of the rates; past it, the interval becomes ten times as long
HEX_REPEAT_BYTES = 64 * MIB  # what one `*` line of a hex dump may stand for

# Explain and import
EXPLAIN_SPANS = 200_000  # rows for one frame; the bytes after them are one more row
EXPLAIN_DOUBTFUL_FLOWS = 256  # whose first frame is kept, in case they prove to be ours
IMPORT_BYTES = 4 * MIB  # a C header or a file of FAST templates
IMPORT_TOKENS = 1_000_000  # of a header, after its macros

# Gateway sessions
GATEWAY_QUEUE_BYTES = 64 * MIB  # on the wire, of the messages that wait for a busy consumer
GATEWAY_CHANNELS = 4_096  # that carry ticks
RESEND_TICKS = 100_000  # asked for at once
ANNOUNCEMENTS = 100_000  # that a client keeps track of
RESEND_REQUESTS = 1_000  # waiting at the simulator
PASSWORD_FILE_BYTES = 4_096
