"""From results to figures, words and rendered pages."""
