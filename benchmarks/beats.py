"""Beat detection beside plain sleepecg on MIT-BIH: python -m benchmarks.beats DATA_FOLDER"""

import sys
from pathlib import Path

import numpy as np

from tests.test_beats import RECORDS, both_detectors, f1

if __name__ == "__main__":
    counts = np.array([[both_detectors(Path(sys.argv[1]), record, lead) for lead in (0, 1)] for record in RECORDS])
    print("| Record | First lead: Mutuo | sleepecg | Second lead: Mutuo | sleepecg |\n|---|---|---|---|---|")
    for name, row in (*zip(RECORDS, counts, strict=True), ("All", counts.sum(axis=0))):
        print(f"| {name} | " + " | ".join(f"{f1(*each):.4f}" for each in row.reshape(4, 3)) + " |")
