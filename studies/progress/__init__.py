"""Showing how far a job has come."""
