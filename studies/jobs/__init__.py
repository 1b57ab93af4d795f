"""The jobs that read or fill a run folder. Those of a laboratory have a room of their own."""
