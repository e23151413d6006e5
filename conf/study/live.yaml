# @package _global_
# All five stand-in simulators at the paper's budgets. `town` needs the extra of that name.
defaults:
  - override /system: [aircraft, router, road, road_dnn, town]
