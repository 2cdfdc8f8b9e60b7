"""Small tools that know nothing of routing."""
