# Lexical search on this machine: no network, no key, no model to download.
name: local
cutoff: 0.5  # beyond the best two, a sentence must score this share of the best; raise it for fewer sentences
