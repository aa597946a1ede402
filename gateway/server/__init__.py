"""The running process: wiring, listeners, workers, reload and shutdown."""
