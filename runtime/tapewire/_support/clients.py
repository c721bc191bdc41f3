"""The bases of generated clients."""

from ..intraday._clients import BaseAsyncClient, BaseClient

__all__ = ["BaseAsyncClient", "BaseClient"]
