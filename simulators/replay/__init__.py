"""Recorded bytes played again on virtual ports."""
