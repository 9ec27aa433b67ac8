"""The public instances, in the folder that BENDERS_DATA names."""

import csv
import os
from pathlib import Path

import pytest


def folder(name):
    """One data set's folder. Skips the test if there is none."""
    if not os.environ.get("BENDERS_DATA"):
        pytest.skip("set BENDERS_DATA to the folder of public instances")
    return Path(os.environ["BENDERS_DATA"]) / name


def optima(name):
    with (folder(name) / "optima.csv").open() as file:
        return {row["instance"]: float(row["optimum"]) for row in csv.DictReader(file)}
