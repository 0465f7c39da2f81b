"""Samples, their way to the store, and their appraisal."""
