# The paper's parameters, shared by gp_ochiai, gp_tarantula and gp_naish.
gp:
  population: 50
  generations: 50
  crossover_rate: 0.7
  mutation_rate: 0.1
  tournament: 7
  max_depth: 5
  # How many conditions a run returns for each verdict.
  keep: 20
  # `system` draws constants from the system's `constants` range, as the paper does, where it declares one.
  # `inputs` draws each from the range of what it is compared with, which suits inputs of unlike scales.
  constants: system
