"""Training both stages."""

from collections.abc import Sequence

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from gazelabel.labels.scheme import BLINK, PSO, SACCADE
from gazelabel.learn.boosted.fast_features import fast_features
from gazelabel.learn.boosted.motion import motion_of
from gazelabel.learn.boosted.slow_features import slow_features
from gazelabel.learn.boosted.stages import Stages, kinds_of, table
from gazelabel.learn.boosted.trace import BIN_TICKS, pieces_of, trace_of
from gazelabel.learn.learner import Arrays, Example, Progress, Settings
from gazelabel.learn.trees import Trees


def fit(examples: Sequence[Example], class_count: int, settings: Settings, progress: Progress) -> Arrays:
    lasting = np.array([name not in (SACCADE, PSO, BLINK) for name in settings.classes])
    kinds = kinds_of(lasting)
    random = np.random.default_rng(settings.seed)
    fast, slow = [], []
    for index, example in enumerate(examples):
        for samples, own, where in pieces_of(example.recording, settings.head, example.codes >= 0):
            progress(0.3 * index / len(examples))
            trace = trace_of(samples)
            motion = motion_of(trace)
            codes = example.codes[where]
            at, codes = trace.ticks_at(samples.times_s[own])[codes >= 0], codes[codes >= 0]
            chance = np.where(motion.quiet[at] & lasting[codes], 0.1, 1)
            kept = random.random(len(at)) < chance
            fast.append((table(fast_features(motion, at[kept])), kinds[codes[kept]], 1 / chance[kept]))
            kept = lasting[codes] & (random.random(len(at)) < samples.interval_s / 0.04)
            slow.append((table(slow_features(motion, at[kept] // BIN_TICKS)), codes[kept]))
    common = {"early_stopping": False, "random_state": settings.seed, "max_bins": 63, "max_features": 0.2}
    fast_trees = slow_trees = None
    if not lasting.all():
        model = HistGradientBoostingClassifier(
            max_iter=60, learning_rate=0.15, max_depth=5, l2_regularization=5, **common
        )
        fast_trees = Trees.from_boosting(model.fit(*map(np.concatenate, zip(*fast, strict=True))))
    progress(0.8)
    if lasting.sum() > 1:
        model = HistGradientBoostingClassifier(max_iter=80, max_depth=2, **common)
        slow_trees = Trees.from_boosting(model.fit(*map(np.concatenate, zip(*slow, strict=True))))
    progress(1)
    return Stages(lasting, fast_trees, slow_trees).to_arrays()
