import subprocess
import sys

from signals.noise import kernels


def test_clean_signals_load_no_heavy_library_and_no_other_room():
    code = "import sys, signals; [s.function(64) for s in signals.SIGNALS.values()]; print(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numba", "scipy.signal", "scipy.stats", "harness", "methods"} & set(result.stdout.split())


def test_a_kernel_compiles_where_it_cannot_be_cached():
    # numba finds no cache folder for a function without a file, just as on a read-only disk.
    function = eval(compile("lambda x: 2 * x", "<no file>", "eval"))
    assert kernels._kernel(function)(21) == 42


def test_importing_the_package_loads_neither_scipy_nor_numba():
    code = "import sys, signals; print(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numba", "scipy"} & set(result.stdout.split())
