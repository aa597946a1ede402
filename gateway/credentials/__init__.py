"""One module for each kind of credential. A failed verification raises an exception."""
