"""Requests and replies of a table protocol: the clients' bases and a server to test against."""
