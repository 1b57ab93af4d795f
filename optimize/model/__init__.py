"""From runs to a posterior of single runs on the finest grid. Start from `model`."""
