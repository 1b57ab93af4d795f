"""From a design to the next run: its case, part and fidelity, within the budget."""
