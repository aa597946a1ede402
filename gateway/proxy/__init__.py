"""Moving bytes between clients and apps. It knows no users.

Judging a request that was read, and writing a whole request or the end of a reply, each wait for
the loop's next turn. The system calls of many exchanges then come in one run, and so does their
Python. Interleaved, each pushes the other out of the processor's caches, which costs about a third
of the requests a second.
"""
