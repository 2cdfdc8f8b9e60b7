"""Counts the answers that are compared, and stops at the first that is wrong."""

from collections import Counter

import numpy as np


class WrongAnswerError(Exception):
    def __init__(self, query, message):
        super().__init__(message)
        self.query = query


class Judge:
    def __init__(self):
        self.answers = Counter()

    def holds(self, query, router, is_right, **facts):
        """Each of `is_right` is one answer. The facts broadcast with it, and describe one that is wrong."""
        is_right, *columns = np.broadcast_arrays(is_right, *facts.values())
        self.answers[query] += is_right.size
        for wrong in np.flatnonzero(~is_right)[:1]:
            told = ", ".join(f"{name} {column.item(wrong)!r}" for name, column in zip(facts, columns, strict=True))
            raise WrongAnswerError(query, f"{query} on the {router}: {told}")

    def between(self, query, router, found, least, most, **facts):
        is_right = (np.asarray(least) <= found) & (found <= np.asarray(most))
        assert is_right.shape == np.shape(found), f"{query} gives the shape {np.shape(found)}, not {is_right.shape}"
        self.holds(query, router, is_right, **facts, found=found, least=least, most=most)

    def equal(self, query, router, found, expected, **facts):
        self.between(query, router, found, expected, expected, **facts)
