"""What the samples and the simulator's truth allow, worked out with no help from the analysis."""

from itertools import pairwise

import numpy as np

NEAR = 0.02


def near_forces(u, force, slack=0.0):
    """The forces sampled within 2% of the stroke of the greatest displacement, and of the least."""
    near = NEAR * np.ptp(u) + slack
    return force[u >= u.max() - near], force[u <= u.min() + near]


def allowed_secants(u, force):
    """The least and the greatest Ke that a cycle's samples allow."""
    top, bottom = near_forces(u, force)
    return (top.min() - bottom.max()) / np.ptp(u), (top.max() - bottom.min()) / np.ptp(u)


def true_secants(run, cycle):
    """The same, of the true force on its way out over the last 2% of the stroke, up to the instant of arrival."""
    u, force = (run.true[role][cycle.span] for role in ("displacement", "force"))
    rows, near = np.arange(len(u)), NEAR * np.ptp(u)
    top, bottom = (
        force[(u >= u.max() - near) & (rows <= u.argmax())],
        force[(u <= u.min() + near) & (rows <= u.argmin())],
    )
    return (top.min() - bottom.max()) / np.ptp(u), (top.max() - bottom.min()) / np.ptp(u)


def assert_sound(measurement, noise=0.0, force_noise=0.0):
    """No cycle overlaps the next, and no reported point leaves its loop. A sparse peak may use the sample before it."""
    cycles, channels = measurement.cycles, measurement.log.channels
    assert all(one.start < one.stop <= other.start for one, other in pairwise(cycles))
    for cycle in cycles:
        if not cycle.complete:
            continue
        u, force = (channels[role][cycle.start : cycle.stop] for role in ("displacement", "force"))
        slack, force_slack = 4 * noise + 1e-9 * np.ptp(u), 4 * force_noise + 1e-9 * np.ptp(force)
        assert u.min() - slack <= cycle.displacement_neg < cycle.displacement_pos <= u.max() + slack
        assert force.min() - force_slack <= cycle.force_min <= cycle.force_max <= force.max() + force_slack
        tips = zip((cycle.force_pos, cycle.force_neg), near_forces(u, force, 2 * slack), (u, -u), strict=True)
        for tip, sampled, outward in tips:
            sampled = np.append(
                sampled, force[max((outward >= outward.max() - 1e-3 * np.ptp(u) - slack).argmax() - 1, 0)]
            )
            assert sampled.min() - force_slack <= tip <= sampled.max() + force_slack
