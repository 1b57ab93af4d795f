"""The questions that follow a search: what each limit costs, and which other designs are worth a look."""
