"""The store: one SQLite file in which gateway, analytics and page meet.

Each module here owns some of its tables, as functions that take the connection. Writers wrap
their work in `transaction`.
"""

from tameike.store.database import Database, StoreError, open_store, transaction

__all__ = ["Database", "StoreError", "open_store", "transaction"]
