"""The run folder: `schema` says what its files hold, `writer` writes them and `reader` reads them.

events.jsonl is the truth, and is only appended to. `history` adds it up and `origin` says how the
run began, which is all that resuming needs. `comparison` is the folder of a Monte Carlo study.
"""
