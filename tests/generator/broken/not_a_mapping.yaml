- protocol

#! 1:1: expected a mapping, found a list
