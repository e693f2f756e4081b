"""One generator of small, awkward problems, with an exact oracle. `benchmarks/soak.py` runs it at length.

`forms` draws a `Problem`, `disguises` restates it, `oracle` finds its optimum, `solving` gives it to the package, and
`judging` says what is false in the answer. `trials` puts these together for a number.
"""
