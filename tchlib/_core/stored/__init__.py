"""A finished hierarchy's flat arrays, and how to read them."""
