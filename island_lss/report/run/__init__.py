"""The sections and figures of the report on one run."""
