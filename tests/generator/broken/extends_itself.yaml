protocol: broken
extends: extends_itself

#! 2:10: the spec 'extends_itself' builds on itself
