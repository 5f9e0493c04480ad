"""The tracker `joint`, which keeps several hypotheses for each vehicle."""
