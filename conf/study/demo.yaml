# @package _global_
# A few minutes, with no data and no key: stand-in simulators at a small budget.
defaults:
  - override /system: [aircraft, router, road]

runs: 5
budget:
  train: 100
  test: 60
  reruns: 3
