"""What the passive and the magnetic regenerator share: a stack of plates with fluid oscillating between."""
