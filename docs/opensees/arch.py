"""A shallow two-bar arch in OpenSeesPy, with large displacements."""

import numpy as np
import openseespy.opensees as ops

STEPS = 100


def solve(b, H, A, E, sag):
    """Pushes the crown down until the bars are level. Gives the highest load, and the load at the allowed sag."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    for node, x, y in ((1, -b, 0.0), (2, b, 0.0), (3, 0.0, H)):
        ops.node(node, x, y)
    ops.uniaxialMaterial("Elastic", 1, E)
    for foot in (1, 2):
        ops.fix(foot, 1, 1)
        ops.element("corotTruss", foot, foot, 3, A, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(3, 0.0, -1.0)
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-12, 25)
    ops.algorithm("Newton")
    ops.integrator("DisplacementControl", 3, 2, -H / STEPS)
    ops.analysis("Static")
    loads = [0.0]
    for step in range(STEPS):
        if ops.analyze(1) != 0:
            raise RuntimeError(f"no equilibrium at step {step}")
        loads.append(ops.getLoadFactor(1))
    return {"snap": max(loads), "service": np.interp(sag, np.linspace(0, H, STEPS + 1), loads)}
