"""A neat, frictionless pin in a hole: the forces between them."""

import numpy as np
from scipy.linalg import cholesky
from scipy.optimize import nnls

from femfat.arrays import FloatArray


def contact_forces(compliance: FloatArray, outward: FloatArray, load: FloatArray) -> FloatArray:
    """The radial force at each node of the bore, for a pin that carries ``load``.

    ``compliance`` is how far the gap opens at each node under a unit force at each other one. Of all
    forces that only press and that balance the load, the true ones store the least energy. That is a
    non-negative least-squares problem, with the balance as two heavy rows.
    """
    root = cholesky(compliance / compliance.diagonal().mean())
    heavy = 1e5
    rows = np.vstack([heavy * outward.T, root])
    forces, _ = nnls(rows, np.append(heavy * load, np.zeros(len(root))), maxiter=30 * len(root))
    return forces
