"""The engine for roads that have changed since their graph or hierarchy was made."""
