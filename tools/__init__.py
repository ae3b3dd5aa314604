"""The book's build. Run ``python -m tools.build --help``."""
