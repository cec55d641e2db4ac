"""Run by QGIS's Python: times a tool as the toolbox runs it, and prints the best time and its results."""

import json
import sys
import tempfile
import time
from pathlib import Path

import headless

tool, parameters, repeats = json.loads(sys.argv[1])
with tempfile.TemporaryDirectory() as profile:
    headless.start(Path(profile))
    import processing

    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        results = processing.run(f"quakelines:{tool}", parameters)
        times.append(time.perf_counter() - start)
    print(json.dumps([min(times), results], default=str))
