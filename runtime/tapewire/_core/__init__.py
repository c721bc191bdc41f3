"""The bottom layer: the model, the plan, the codec, and what every other part builds on."""

PLAN_VERSION = 2  # the newest; every earlier one is still read
