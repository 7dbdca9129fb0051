"""The columns of a parser state, which is also the item on top of its stack. State 0 is the empty stack."""

SCORE, PREVIOUS, ACTION = range(3)
BELOW, LEFT, RIGHT = range(3, 6)
"""The states of the next item down, and of this item's two parts."""
CATEGORY, HEAD, FIRST, LAST = range(6, 10)
FIELDS = 10

BARE = 0
"""The category of a word with no phrase of its own."""
