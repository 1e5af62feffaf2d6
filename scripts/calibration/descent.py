"""Gradient descent, for the networks of both calibrations."""

import numpy as np


def descend(loss, weights, next_batch, *, steps, learning_rate, decays):
    """Change the weights in place, by Adam with a warm-up and a cosine schedule.

    `decays` is the decoupled weight decay of each array, by its name.
    """
    from autograd import grad

    # The derivative of a saturated tanh is 1 / inf, which is right.
    np.seterr(over="ignore")
    gradient_of = grad(loss)
    mean = {name: np.zeros_like(values) for name, values in weights.items()}
    square = {name: np.zeros_like(values) for name, values in weights.items()}
    for step in range(1, steps + 1):
        rate = learning_rate * min(10 * step / steps, 1) * (1 + np.cos(np.pi * step / steps)) / 2
        for name, gradient in gradient_of(weights, next_batch()).items():
            mean[name] += 0.1 * (gradient - mean[name])
            square[name] += 0.002 * (gradient**2 - square[name])
            size = np.sqrt(square[name] / (1 - 0.998**step)) + 1e-8
            stride = mean[name] / (1 - 0.9**step) / size
            weights[name] -= rate * (stride + decays[name] * weights[name])
