"""Work made of many computations: null models, sweeps and the experiments of the paper."""
