"""Invert one profile with pyGIMLi. Runs in pyGIMLi's environment, so it imports nothing of ours.

Usage: python common_pygimli_worker.py PROFILE.npz RESULT.npz
"""

import sys
import time

import numpy as np
import pygimli
from pygimli.physics import TravelTimeManager, traveltime


def container(profile: dict) -> traveltime.DataContainerTT:
    data = traveltime.DataContainerTT()
    for place in profile["sensors_m"]:
        data.createSensor([float(place[0]), float(place[1])])
    data.resize(len(profile["time_ms"]))
    data["s"] = profile["shot"].astype(float)
    data["g"] = profile["geophone"].astype(float)
    data["t"] = profile["time_ms"] / 1000
    data["err"] = profile["error_ms"] / 1000
    data["valid"] = np.ones(data.size())
    return data


def invert(profile: dict) -> dict:
    length_m = float(profile["length_m"])
    started_s = time.process_time()
    manager = TravelTimeManager(container(profile))
    velocity_m_s = manager.invert(
        secNodes=2,
        paraMaxCellSize=(length_m / 30) ** 2,
        paraDepth=0.3 * length_m,
        vTop=500,
        vBottom=5000,
        verbose=False,
    )
    cpu_s = time.process_time() - started_s
    mesh = manager.paraDomain
    return {
        "cpu_s": cpu_s,
        "version": pygimli.__version__,
        "model_ms": 1000 * np.array(manager.inv.response),
        "nodes_m": np.array(mesh.positions())[:, :2],
        "triangles": np.array([[node.id() for node in cell.nodes()] for cell in mesh.cells()]),
        "velocity_m_s": np.array(velocity_m_s),
        "coverage_m": np.array(manager.rayCoverage()),
    }


if __name__ == "__main__":
    pygimli.setThreadCount(1)
    np.savez(sys.argv[2], **invert(dict(np.load(sys.argv[1]))))
