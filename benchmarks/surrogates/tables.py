"""Two public tables of the UCI Machine Learning Repository, beside two scikit-learn baselines.

Energy Efficiency: Tsanas and Xifara (2012), doi:10.24432/C51307.
Airfoil Self-Noise: Brooks, Pope and Marcolini (1989), doi:10.24432/C5VW2C.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import surrogate
from benchmarks.measure import print_table
from hifi.tables import read_table

TABLES = {
    "ENB2012_data.csv": ([f"X{index}" for index in range(1, 9)], "Y1"),
    "airfoil_self_noise.dat": ([f"X{index}" for index in range(5)], "TARGET"),
}


def compare(folder: Path) -> None:
    rows = []
    for file, (inputs, output) in TABLES.items():
        table = read_table(folder / file, expected=[*inputs, output])
        frame = pd.DataFrame({name: table.numbers(name) for name in (*inputs, output)})
        frame, count = frame.sample(frac=1, random_state=0), min(400, len(frame) // 2)
        train, test = frame[:count], frame[count : count + 1000]

        answer = surrogate.fit(train, inputs=inputs, outputs=[output]).predict(test[inputs])
        kernel = ConstantKernel() * Matern(np.ones(len(inputs)), nu=2.5) + WhiteKernel(0.01)
        process = make_pipeline(MinMaxScaler(), GaussianProcessRegressor(kernel, normalize_y=True))
        predictions = [answer[output]]
        for baseline in (process, GradientBoostingRegressor(random_state=0)):
            with warnings.catch_warnings(action="ignore"):
                predictions.append(baseline.fit(train[inputs], train[output]).predict(test[inputs]))
        errors = [
            float(np.sqrt(np.mean((item - test[output]) ** 2)) / test[output].std()) for item in predictions
        ]
        inside = test[output].between(answer[f"{output}_lower"], answer[f"{output}_upper"])
        rows.append((file, *errors, f"{inside.mean():.1%}"))
    print_table(["table", "heatopt", "scikit-learn GP", "gradient boosting", "coverage"], rows)
