"""From a posterior of single runs to the losses and violations of whole designs. Start from `objective`."""
