"""Scenario files, and playing them against an exchange over FIX. See `docs/scenarios.md`."""
