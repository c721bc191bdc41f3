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
