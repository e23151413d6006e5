"""The search for one formula of the inputs that parts the passes from the failures."""
