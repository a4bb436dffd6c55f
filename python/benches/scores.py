"""Prints the classifier beside an untuned SVC, and the novelty score beside IsolationForest.

With VANISHING_DATA set, it also prints the accuracy on htru2 and skin.
"""

import os
import time
from pathlib import Path
from typing import Any

import numpy as np
from sklearn import datasets
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import vanishing_ideal as vi
from vanishing_ideal.sklearn import VanishingClassifier

SPLITS = 10
SMALL = ("iris", "wine", "breast_cancer", "digits")


def splits(X: Any, y: Any) -> list[Any]:
    return [train_test_split(X, y, train_size=0.6, random_state=seed) for seed in range(SPLITS)]


def accuracy(model: Any, X: Any, y: Any) -> str:
    """The mean over the splits, and the median time to fit and to predict."""
    scores, times = [], []
    for train, test, known, wanted in splits(X, y):
        start = time.perf_counter()
        scores.append(100 * model.fit(train, known).score(test, wanted))
        times.append(time.perf_counter() - start)
    return f"{np.mean(scores):.2f}% in {1000 * np.median(times):.0f} ms"


def detection(X: Any, y: Any) -> str:
    """Each class in turn is the usual one, and all others are novel."""
    areas = []
    for train, test, known, wanted in splits(X, y)[:3]:
        for label in np.unique(y):
            usual = train[known == label]
            forest = -IsolationForest(random_state=0).fit(usual).score_samples(test)
            both = (vi.novelty(usual).scores(test), forest)
            areas.append([roc_auc_score(wanted != label, scores) for scores in both])
    own, other = np.mean(areas, axis=0)
    return f"AUC {own:.3f}, IsolationForest {other:.3f}"


def main() -> None:
    for name in SMALL:
        X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        own = accuracy(VanishingClassifier(), X, y)
        peer = accuracy(make_pipeline(StandardScaler(), SVC()), X, y)
        print(f"{name}: {own}, SVC {peer}; {detection(X, y)}", flush=True)
    if folder := os.environ.get("VANISHING_DATA"):
        for name, separator in (("htru2.csv", ","), ("skin.txt", None)):
            table = np.loadtxt(Path(folder, name).read_text().splitlines(), delimiter=separator)
            print(f"{name}: {accuracy(VanishingClassifier(), table[:, :-1], table[:, -1])}")


if __name__ == "__main__":
    main()
