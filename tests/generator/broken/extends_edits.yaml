protocol: broken
extends: szse_binary
remove: {messages: [Logn]}
messages:
  Order: {drop: [ord_typ]}
  Novel: {id: 9, change: {a: u8}}

#! 3:21: unknown name in the parent's messages 'Logn'; did you mean 'Logon'?
#! 5:18: unknown field 'ord_typ'; did you mean 'ord_type'?
#! 6:18: 'change' edits a definition of the parent spec, which has no 'Novel'
