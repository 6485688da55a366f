"""From price lists to offers: a list's layout, its rows as quotes, and their merging."""
