"""Prints the test accuracy of a tuned pipeline on htru2 and skin. Needs VANISHING_DATA."""

import os
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from vanishing_ideal.sklearn import VanishingFeatures

SPLITS = 10
GRID = {
    "vanishingfeatures__eps": [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003],
    "logisticregression__C": [1, 100, 10_000],
}


def main() -> None:
    for name, separator in (("htru2.csv", ","), ("skin.txt", None)):
        lines = Path(os.environ["VANISHING_DATA"], name).read_text().splitlines()
        table, scores = np.loadtxt(lines, delimiter=separator), []
        for seed in range(SPLITS):
            train, test = train_test_split(table, train_size=0.6, random_state=seed)
            classifier = LogisticRegression(solver="newton-cholesky")
            pipeline = make_pipeline(VanishingFeatures(), StandardScaler(), classifier)
            search = GridSearchCV(pipeline, GRID, cv=3).fit(train[:, :-1], train[:, -1])
            scores.append(100 * search.score(test[:, :-1], test[:, -1]))
        print(f"{name}: {np.mean(scores):.2f}% ± {np.std(scores):.2f}", flush=True)


if __name__ == "__main__":
    main()
