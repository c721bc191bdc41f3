"""Files to payloads: compression, hex dumps, pcap and pcapng, IP, UDP and TCP.

`reader.Capture` is the way in, and `blocks` describes what comes out. Nothing here knows what the
payloads mean.
"""
