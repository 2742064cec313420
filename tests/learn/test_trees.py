"""Trees as plain arrays answer as scikit-learn does, and damaged ones are refused."""

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier

from gazelabel.errors import GazelabelError
from gazelabel.learn.trees import Trees


def cases(codes, seed=0, rows=700):
    random = np.random.default_rng(seed)
    features = random.normal(size=(rows, 5)).astype(np.float32)
    # Neighbouring single-precision numbers, between which a threshold exists only in double precision.
    features[:, 4] = np.float32(1) + random.integers(0, 4, rows) * np.finfo(np.float32).eps
    signal = features[:, 0] + features[:, 1] * features[:, 2] + (features[:, 4] - 1) * 5e6
    labels = np.array(codes)[np.digitize(signal, np.linspace(0, 1.5, len(codes) - 1))]
    features[random.random(rows) < 0.2, 0] = np.nan
    features[(labels == codes[0]) & (random.random(rows) < 0.5), 3] = np.nan
    return features, labels


def fitted(kind, codes=(0, 1, 2)):
    if kind == "forest":
        model = RandomForestClassifier(6, min_samples_leaf=3, random_state=0).fit(*cases(codes))
        return model, Trees.from_forest(model)
    model = HistGradientBoostingClassifier(max_iter=8, max_leaf_nodes=12).fit(*cases(codes))
    return model, Trees.from_boosting(model)


@pytest.fixture(scope="module")
def arrays():
    return fitted("boosting")[1].to_arrays()


@pytest.mark.parametrize("kind", ["forest", "boosting"])
@pytest.mark.parametrize("codes", [(0, 1), (1, 3), (0, 2, 3, 4)])
def test_stored_trees_give_the_probabilities_of_scikit_learn(kind, codes):
    model, trees = fitted(kind, codes)
    features = cases(codes, seed=1, rows=333)[0]
    features[::7, 1] = np.nan  # Never missing in training.
    found = Trees.from_arrays(trees.to_arrays("a_"), "a_").probabilities(features, 5)
    np.testing.assert_allclose(found[:, codes], model.predict_proba(features), atol=1e-12)
    assert not np.delete(found, codes, axis=1).any()


def test_no_rows_give_no_probabilities(arrays):
    assert Trees.from_arrays(arrays).probabilities(np.zeros((0, 5)), 3).shape == (0, 3)


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [
        ("children", (0, 0), 0),
        ("children", (1, 1), 0),
        ("children", (0, 1), 10**6),
        ("children", (0, 1), -1),
        ("roots", 1, 10**6),
        ("roots", 1, -1),
        ("feature", 0, 5),
        ("feature", 0, -1),
        ("columns", 0, 3),
        ("values", (3, 0), np.nan),
        ("baseline", 0, np.inf),
        ("classes", 0, -1),
        ("classes", 1, 0),
    ],
)
def test_a_wrong_number_is_refused(arrays, name, index, value):
    changed = arrays[name].copy()
    changed[index] = value
    with pytest.raises(GazelabelError, match="damaged"):
        Trees.from_arrays({**arrays, name: changed})


def test_a_missing_short_or_mistyped_array_is_refused(arrays):
    for name, array in arrays.items():
        without = {key: value for key, value in arrays.items() if key != name}
        wrong = [array[None], array.astype("S8"), *([array[:-1]] if array.ndim else [])]
        for damaged in (without, *({**without, name: each} for each in wrong)):
            with pytest.raises(GazelabelError, match="damaged"):
                Trees.from_arrays(damaged)


def test_other_features_or_fewer_classes_are_refused(arrays):
    trees = Trees.from_arrays(arrays)
    with pytest.raises(GazelabelError, match="expect 5 features, not 4"):
        trees.probabilities(np.zeros((2, 4)), 3)
    with pytest.raises(GazelabelError, match="more classes"):
        trees.probabilities(np.zeros((2, 5)), 2)
