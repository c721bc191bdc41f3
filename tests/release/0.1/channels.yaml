# The twelve streams of `tapewire simulate --protocol emq_lv2`. Your broker gives you the real ones.
defaults:
  eth_name: lo

channels:
  - {quote_type: sze_snap, multicast_ip: 233.57.1.100, multicast_port: 37100}
  - {quote_type: sze_tick, multicast_ip: 233.57.1.101, multicast_port: 37101}
  - {quote_type: sze_index, multicast_ip: 233.57.1.102, multicast_port: 37102}
  - {quote_type: sze_bond_snap, multicast_ip: 233.57.1.107, multicast_port: 37107}
  - {quote_type: sze_bond_tick, multicast_ip: 233.57.1.108, multicast_port: 37108}
  - {quote_type: sze_tree, multicast_ip: 233.57.1.109, multicast_port: 37109}
  - {quote_type: sse_snap, multicast_ip: 233.56.2.105, multicast_port: 36105}
  - {quote_type: sse_tick, multicast_ip: 233.57.2.110, multicast_port: 36110}
  - {quote_type: sse_index, multicast_ip: 233.56.2.102, multicast_port: 36102}
  - {quote_type: sse_bond_snap, multicast_ip: 233.56.2.107, multicast_port: 36107}
  - {quote_type: sse_bond_tick, multicast_ip: 233.56.2.108, multicast_port: 36108}
  - {quote_type: sse_tree, multicast_ip: 233.56.2.109, multicast_port: 36109}
