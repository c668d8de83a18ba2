"""Why an answer is wrong, found by running the key on mistakes. It never changes a mark.

`search.py` holds the method. `mistakes/` proposes what may have gone wrong, and `numbers.py`,
`models.py` and `designs.py` word the replies.
"""
