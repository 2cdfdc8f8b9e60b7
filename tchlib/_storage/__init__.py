"""The hierarchy file. docs/format.md describes it."""
