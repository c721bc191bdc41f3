protocol: broken
extends: szse_binry

#! 2:10: unknown spec 'szse_binry'; did you mean 'szse_binary'?
