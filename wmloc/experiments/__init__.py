"""Language-model experiments: generation, corpora, edits, labels and metrics."""
