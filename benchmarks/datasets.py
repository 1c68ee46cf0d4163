"""What the harness adds to a slow method, and what a large data set costs the client."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.clean import builtin
from benchmarks.measure import Usage, run_harness

CALL_SECONDS = 0.5
_SLOW = f"""
import time

import harness

@harness.register_denoiser("slow")
def slow(noisy):
    time.sleep({CALL_SECONDS})
    return 0.9 * noisy
"""


def image_benchmark(count: int, *words: str, memory: bool = False) -> Usage:
    """Run `image_benchmark` on a folder of so many images of 512 × 512. The method `slow` is at hand."""
    camera = builtin("camera", 512)
    pixels = np.rint(255 * camera / camera.max()).astype(np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        images, plugin = Path(folder, "images"), Path(folder, "slow.py")
        images.mkdir()
        plugin.write_text(_SLOW)
        for number in range(count):
            Image.fromarray(np.roll(pixels, number)).save(images / f"{number}.png")
        settings = (f"signals=[{images}]", f"plugins=[{plugin}]", "report=false", *words)
        return run_harness("+sweep=image_benchmark", *settings, memory=memory)
