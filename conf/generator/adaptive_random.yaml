# The paper's generator: each training test lies far from those before it, whatever their verdicts.
name: adaptive_random
