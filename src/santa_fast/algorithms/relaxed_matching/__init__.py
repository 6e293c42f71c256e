"""Relaxed hypergraph matchings by the local lemma, for `local-lemma` and `sf.hypergraph`."""
