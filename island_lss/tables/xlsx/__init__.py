"""Reading and writing xlsx workbooks. Slow to import, so import it only when one is met."""
