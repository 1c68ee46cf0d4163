import os

from hypothesis import settings

# No test opens a window.
os.environ["MPLBACKEND"] = "agg"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")
