"""Finding good plans fast: the papers' algorithms, the decoders and the hybrid."""
