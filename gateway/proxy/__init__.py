"""Moves bytes between clients and apps. This package knows nothing about users.

Three things are put off until the event loop's next iteration: handling a request that was read,
writing a whole request, and writing the end of a reply. The system calls of many exchanges then run
together, and so does their Python code. When the two are interleaved, each pushes the other out of
the processor's caches, which costs about a third of the throughput.
"""
