auto:
  # The values of θ that auto designs assertions for. Any other θ takes those of the next one up, or of the highest.
  thetas: [0.5, 0.7, 0.8, 0.9, 0.95]
