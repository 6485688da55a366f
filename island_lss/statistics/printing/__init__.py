"""A comparison for people to read: sentences, tables of text, and LaTeX."""
