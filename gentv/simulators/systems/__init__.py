"""The built-in systems: open stand-ins for the paper's simulators, each called as `simulator(inputs, seed)`."""
