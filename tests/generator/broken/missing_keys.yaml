protocol: broken

#! 1:1: the key 'encoding' is missing
