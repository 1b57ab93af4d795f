"""Carrying stored runs over to a study that has changed, so that none is solved twice."""
