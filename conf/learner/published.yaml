# The baselines as the paper's authors ran them. study=paper runs both; elsewhere, name them in `methods`.
# `tuned` puts the learner `dt` or `dr`, at its defaults, in place of the untuned one.
# `all_rules` keeps every leaf or rule, and not only the one that covers the most tests of each verdict.
# `sums` adds the sums under a system's `features`, which `dt` and `dr` always get.
dt_published: {tuned: false, all_rules: false, sums: false}
dr_published: {tuned: false, all_rules: false, sums: false}
