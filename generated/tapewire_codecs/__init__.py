"""The codecs that come with tapewire, one package for each protocol."""
