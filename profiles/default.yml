# The published book: every chapter's own defaults, on the packaged corpus.
{}
