"""The CUDA example against the host. Usage: test_cuda.py BUILD_FOLDER

Where it cannot run, the status is the one that CTest reports as skipped.
"""
import ctypes
import os
import sys
import unittest
from unittest import mock

from test_examples import PROGRAMS, Example

SKIPPED = 77


def has_device():
    """Asks the driver, so that no failure of Weft's own can pass for a missing device."""
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int(0)
    return driver.cuInit(0) == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0 and count.value > 0


@unittest.skipUnless((PROGRAMS / "euler_cuda").exists(), "nvcc is not installed")
class Cuda(Example):
    @unittest.skipUnless(has_device(), "there is no CUDA device")
    def test_the_device_agrees_with_the_host(self):
        done = self.start("euler_cuda 2")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertLess(float(done.stdout.rpartition("difference = ")[2]), 1e-8)

    def test_a_missing_device_is_named(self):
        with mock.patch.dict(os.environ, CUDA_VISIBLE_DEVICES=""):
            done = self.start("euler_cuda 2")
        self.assertEqual(done.returncode, 1)
        self.assertIn("steps on the host", done.stdout)
        self.assertIn("weft: CUDA could not allocate memory on a device", done.stderr)


if __name__ == "__main__":
    result = unittest.main(exit=False, verbosity=2).result
    if not result.wasSuccessful():
        sys.exit(1)
    sys.exit(SKIPPED if result.skipped else 0)
