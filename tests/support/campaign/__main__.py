"""The whole campaign: `PYTHONPATH=tests python -m support.campaign [FIRST] [STOP] [STEP]`."""

import sys
from collections import Counter

from threadpoolctl import threadpool_limits

from .judge import trial

tally, failed = Counter(), False
with threadpool_limits(1):
    for seed in range(*map(int, sys.argv[1:] or ["5000"])):
        try:
            result = trial(seed)
        except Exception as error:
            print(f"seed {seed}: {error!r}", flush=True)
            tally["raised"] += 1
            failed = True
            continue
        kind = f"{'damped' if result.damped else 'undamped'}, {result.hardship or 'plain'}, {result.status}"
        tally[kind + ", WRONG" * bool(result.fault) + ", beyond not counted" * (not result.beyond_counted)] += 1
        tally["damped models that both counts went round"] += result.compared > 0
        tally["contours that both counts went round"] += result.compared
        if result.fault or result.status != "complete":
            print(f"seed {seed}: {result.hardship}; {result.status}; {result.fault}; {result.tables}", flush=True)
        failed |= bool(result.fault) or result.status == "incomplete"
for outcome, count in sorted(tally.items()):
    print(f"{count:5}  {outcome}")
sys.exit(failed)
