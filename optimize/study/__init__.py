"""The Optuna study through which every design passes."""
