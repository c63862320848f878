"""The processor's speed, each measure beside its reference: python benchmarks/speed [MEASURE...]"""

import os
import signal
import sys

os.environ["AFFECTLSL_NETWORK"] = "private"
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import live
import offline
import triggers

MEASURES = {
    "features": offline.features,
    "engine": offline.engine,
    "ten-hours": offline.ten_hours,
    "latency": live.latency,
    "classroom": live.classroom,
    "load": live.load,
    "step": triggers.step_to_osc,
    "rules": triggers.rules_cost,
}

if __name__ == "__main__":
    # Leave by an exception, so that the processors that were started are stopped too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for name in sys.argv[1:] or MEASURES:
        if name not in MEASURES:
            sys.exit(f"Choose from: {', '.join(MEASURES)}")
        MEASURES[name]()
