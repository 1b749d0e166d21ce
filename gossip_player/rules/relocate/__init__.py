"""The pairwise rule, after moving robots to where they are needed.

Robots gossip their centroids. One robot searches for better `sites` for the whole team, and all
take `steps` until each holds the cell of its site. `rule` puts that behind the interface.
"""
