# Lexical search on this machine: no network, no key, no model to download.
name: local
cutoff: 0.5  # the 3rd to 5th sentence must score this share of the best one; 0 always gives five, 1 about two
