"""Keeping numerical libraries to one thread, so that workers do not fight for cores and sums keep their order."""

import os

import scipy.linalg  # noqa: F401 (SciPy brings a BLAS of its own, which can be limited only once it is loaded)
from threadpoolctl import threadpool_limits

_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Open MPI 4 and 5 would put designs that run side by side on the same first cores. They would also refuse more ranks
# than a job has tasks, although it has the cores.
_OPEN_MPI = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def one_thread() -> threadpool_limits:
    """Limit this process from now on or, used in a `with` statement, until the block ends."""
    return threadpool_limits(1)


def cores() -> int:
    """How many cores this process may use, within the limits of its job or container."""
    from joblib import cpu_count

    return int(cpu_count())


def environment(share: int, design_cores: int = 1) -> dict[str, str]:
    """The environment of outside programs. Their threads are the design's several cores, or else a default share."""
    if design_cores > 1:
        return _OPEN_MPI | dict(os.environ) | with_threads(design_cores)
    return _OPEN_MPI | with_threads(share) | dict(os.environ)


def with_threads(count: int) -> dict[str, str]:
    return dict.fromkeys(_SETTINGS, str(count))
