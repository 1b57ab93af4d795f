"""What a job found, in the user's terms."""
