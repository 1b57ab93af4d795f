"""Speed, memory and quality beside a peer or a baseline. Each module runs with `python -m`."""
