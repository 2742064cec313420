"""Tuning I-VT on the Lund recordings, beside SciPy's differential evolution on the same score."""

import time

from scipy.optimize import differential_evolution

from gazelabel.agreement.figures import cohen_kappa
from gazelabel.detect.registry import METHODS
from gazelabel.detect.tuning import tune
from gazelabel.detect.tuning_score import Scorer
from gazelabel.formats.registry import find_recordings, read_recording
from tests.real_data import DATA


def main():
    method = METHODS["ivt"]
    cases = [(each, each.tracks["RA"]) for each in map(read_recording, find_recordings(DATA / "lund2013"))]
    names = ("fixation", "saccade")
    runs = [
        (method.prepare(recording), Scorer(track, names, None, {"pursuit": "fixation"}))
        for recording, track in cases
    ]

    def loss(values):
        parameters = method.preset().changed(dict(zip(method.searched, values, strict=True)))
        return -cohen_kappa(
            sum(scorer.confusion(run(parameters).track, "sample-kappa") for run, scorer in runs)
        )

    loss([high for _, high in method.searched.values()])  # Loads the compiled loops.
    began = time.process_time()
    tuning = tune(method, method.preset(), cases)
    between = time.process_time()
    peer = differential_evolution(
        loss, list(method.searched.values()), popsize=6, maxiter=19, tol=0, seed=0, polish=False
    )
    ended = time.process_time()
    print(f"tune, with the held-out searches: kappa {tuning.score:.4f} in {between - began:.1f} s")
    print(f"differential evolution, {peer.nfev} trials: kappa {-peer.fun:.4f} in {ended - between:.1f} s")


if __name__ == "__main__":
    main()
