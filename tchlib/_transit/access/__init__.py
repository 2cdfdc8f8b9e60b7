"""How riders get to their first vehicle and from their last, or walk all the way."""
