# As a campaign without a suite: adaptive random at first, then near the boundary that the verdicts so far show.
# The tests depend on the requirements, so a new threshold means new executions. The test set stays uniformly random.
name: boundary
