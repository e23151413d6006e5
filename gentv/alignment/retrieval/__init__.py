"""Finding the sentences of the documentation that bear on an assertion, offline or with a language model."""
