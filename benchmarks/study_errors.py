"""How often a study finds what isn't there: python -m benchmarks.study_errors FOLDER [MEASURE...]

The folder's EDF files get two groups, an age and a score at random, 200 times. A study's own numbers don't depend on
its table, so each recording is analysed once.
"""

import sys
from collections import Counter
from functools import cache, partial
from pathlib import Path

import numpy as np

from analysis.method import SIGNIFICANCE, Runner
from analysis.methods import compare, study
from analysis.methods.compare.result import significant
from recordings.files import read_recording
from recordings.participants.reading import table_from

SHUFFLES = 200


def false_findings(result):
    return {
        "groups": result.groups_differ,
        "adjusted": result.adjusted.cautious_p <= SIGNIFICANCE,
        "AUC": result.auc.low > 0.5,
        "score": result.correlation.p <= SIGNIFICANCE,
        "adds": result.conventional.added.cautious_p <= SIGNIFICANCE,
        "any channel": bool(significant(result.channels)),
        "any link": bool(significant(result.links)) if result.links else None,
    }


def count_for(measure, files):
    sources = [(compare.Source("", file.name, file), cache(partial(read_recording, file))) for file in files]
    chosen = study.StudySettings(measure=measure, covariates=("age",), correlate="score")
    profiles = []

    def summarise(method, wanted):
        if not profiles:
            profiles.extend(compare.in_turn(Runner())(method, wanted))
        return profiles

    rng = np.random.default_rng(0)
    counts = Counter()
    for _ in range(SHUFFLES):
        groups = rng.permutation(len(files)) % 2
        table = table_from({"group": groups, "age": rng.normal(size=len(files)), "score": rng.normal(size=len(files))})
        found = false_findings(study.run(table, sources, chosen, {}, summarise))
        counts.update({name: int(is_found) for name, is_found in found.items() if is_found is not None})
    return counts


def main(folder, *measures):
    files = sorted(Path(folder).glob("*.edf"))
    for measure in measures or ("amif", "coupling", "outflow"):
        shares = [f"{name} {count / SHUFFLES:.1%}" for name, count in count_for(measure, files).items()]
        print(f"{measure}: {', '.join(shares)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
