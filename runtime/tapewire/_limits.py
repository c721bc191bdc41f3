"""Every bound on input, in one place. docs/limits.md explains them."""

MIB = 1 << 20

# Specs
SPEC_BYTES = 4 * MIB
SPEC_NODES = 500_000  # after aliases are expanded
SPEC_DEPTH = 64
RECORD_FIELDS = 2_000
NESTING = 16  # groups within groups, blocks within blocks, specs that extend specs

# Frames
FRAME_BYTES = 64 * MIB  # the default and the most for `frame.max_size`
GROUP_ITEMS = 1_000_000  # in one frame, over all its groups

# Multicast, for each stream
LINES = 8
RING_BYTES = 16_384 * MIB
RING_DATAGRAMS = 1 << 28
SOCKET_BUFFER_BYTES = 1_000 * MIB
CPU_ID = 65_535
HELD_MESSAGES = 262_144  # waiting for another line to fill a gap; past it, the gap is reported
DUPLICATE_WINDOW = 32_768  # a repeat from further back counts as a restart
OPEN_GAPS = 4_096  # the latest gaps, which a late message may still fill
