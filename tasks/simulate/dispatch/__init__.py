"""The one simulator: it plays a `port-call` instance forward, with or without a plan."""
