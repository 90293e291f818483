"""GPW's own dialect of FIX 5.0 SP2, for WATS. docs/fix-wats.md describes it."""
