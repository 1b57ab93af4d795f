"""From what is known of the designs to the next one. Start from `trego`."""
