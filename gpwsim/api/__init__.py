"""The HTTP API. Every route is `async`, so that it runs on the exchange's own loop."""
