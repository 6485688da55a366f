"""The sections and figures of the report on a campaign."""
