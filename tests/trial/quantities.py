"""True values, from the fine motion. Where a definition can be read in two ways, a quantity gives both readings."""

from functools import cached_property

import numpy as np

from tests.simulation.specimens import steps

VIEWS = [(sensed, reading) for sensed in (False, True) for reading in (0, -1)]
"""Each way to take a value: from the device, or through the rig's lag, ringing and backlash; by either reading."""


def values(run, quantity, level, view):
    """`quantity` in each cycle of a level of `run`."""
    done, (sensed, reading) = run.performance, view
    if (key := (quantity, level, sensed)) not in done.memo:
        if (level, sensed) not in done.memo:
            done.memo[level, sensed] = [Part(run, done.channels(sensed=sensed), span) for span in done.spans[level]]
        done.memo[key] = np.array([np.atleast_1d(getattr(part, quantity)) for part in done.memo[level, sensed]])
    return done.memo[key][:, reading]


def _first_at(x, along, y):
    """`y` where `along` first reaches `x`."""
    return np.interp(x, *(series[steps(np.maximum.accumulate(along)) > 0] for series in (along, y)))


class Part:
    """One cycle, turned so that its first peak is positive; or the prescribed part of a run without cycles."""

    def __init__(self, run, channels, span):
        self.channels, self.span, self.specimen = channels, span, run.specimen
        self.design, self.geometry = run.sheet["design"], run.sheet["geometry"]
        self.t = run.performance.t[span]
        self.n = channels["axial_load"][span] if "axial_load" in channels else None
        if "displacement_y" in channels:
            self.u, self.f = (channels[x][span] + 1j * channels[f"{x}_y"][span] for x in ("displacement", "force"))
        elif "force" in channels:
            u = channels["displacement"][span]
            way = np.sign(u[np.argmax(np.abs(u) > 0.5 * np.abs(u).max())])
            self.u, self.f = way * u, way * channels["force"][span]
            self.high, self.low = self.u.argmax(), self.u.argmin()

    # Conditions

    @cached_property
    def amplitude(self):
        return np.ptp(self.u) / 2

    @property
    def frequency(self):
        return 1 / np.ptp(self.t)

    @cached_property
    def speed(self):
        return np.abs(steps(self.u)) / (self.t[1] - self.t[0])

    @cached_property
    def _fastest(self):
        """Of the stroke out and back, and of the stroke across."""
        across = np.zeros(len(self.u), dtype=bool)
        across[self.high : self.low] = True
        return [np.where(stroke, self.speed, 0).argmax() for stroke in (across, ~across)]

    @property
    def velocity(self):
        return self.speed[self._fastest].mean(), self.speed.max()

    @property
    def load(self):
        return self.n.mean()

    # Loops

    def loading(self, x):
        """The mean of the forces at +x and -x on the two loading branches."""
        down = slice(self.high, self.low + 1)
        return (_first_at(x, self.u, self.f) + _first_at(x, -self.u[down], -self.f[down])) / 2

    @cached_property
    def f2(self):
        return (self.f[self.high] - self.f[self.low]) / 2

    @property
    def f1(self):
        return self.loading(self.design["qd"] / (self.design["k1"] - self.design["k2"]))

    @property
    def ke(self):
        return self.f2 / self.amplitude

    @cached_property
    def ed(self):
        return np.trapezoid(np.append(self.f, self.f[0]), np.append(self.u, self.u[0]))

    @property
    def xi_e(self):
        return self.ed / (2 * np.pi * self.ke * self.amplitude**2)

    @property
    def qd(self):
        return (self.f[-1] + _first_at(0, -self.u[self.high : self.low], -self.f[self.high : self.low])) / 2

    @property
    def k2(self):
        return (self.f2 - self.loading(self.amplitude / 2)) / (self.amplitude / 2)

    @cached_property
    def ntc_k2(self):
        return (self.f2 - self.loading(self.amplitude / 4)) / (0.75 * self.amplitude)

    @property
    def either_k2(self):
        return self.ntc_k2, self.k2

    @property
    def elastic_slope(self):
        return np.polyfit(self.u, self.f, 1)[0]

    @cached_property
    def ntc_k1(self):
        """Through the log's first loading at a twentieth of the amplitude."""
        u, f, x = self.channels["displacement"], self.channels["force"], self.amplitude / 20
        at = np.argmax(np.abs(u) >= x)
        return abs(f[at] / u[at])

    @property
    def hardening_ratio(self):
        return self.ntc_k2 / self.ntc_k1

    @property
    def bilinear_energy(self):
        qd = self.f2 - self.ntc_k2 * self.amplitude
        return 4 * qd * (self.amplitude - qd / (self.ntc_k1 - self.ntc_k2)) / self.ed

    @property
    def linearity(self):
        forces = np.array([0.1, 0.2]) * self.design["ke"] * self.design["displacement"]
        u, f = self.channels["displacement"], self.channels["force"]
        way = np.sign(f[np.argmax(np.abs(f) >= forces[1])])
        return self.ke * np.ptp(_first_at(forces, way * f, way * u)) / np.ptp(forces)

    @property
    def g_dyn(self):
        return self.ke * self._modulus_a_stiffness

    @property
    def _modulus_a_stiffness(self):
        return 1000 * self.geometry["rubber_thickness"] / (np.pi * self.geometry["shim_diameter"] ** 2 / 4)

    @property
    def fall(self):
        """What the force loses while the displacement grows, up to 0.9 of a cycle's amplitude, over the peak force."""
        reach = 0.9 * self.amplitude if self.u.min() < -0.5 * self.u.max() else np.inf
        lost = np.minimum(steps(self.f) * np.sign(self.u), 0)
        outward = (steps(self.u) * self.u > 0) & (np.abs(self.u) <= reach)
        return -min(lost[outward & side].sum() for side in (self.u > 0, self.u < 0)) / np.abs(self.f).max()

    # Sliders, each as a share of its design value at the load of the moment

    @cached_property
    def _path(self):
        return np.abs(np.diff(self.u))

    def _work(self, force):
        return ((force[1:] + force[:-1]).conj() * np.diff(self.u)).real.sum() / 2

    @property
    def mu(self):
        return self._work(self.f / self.n) / self._path.sum()

    @property
    def slider_ed(self):
        return self._work(self.f) / (self.design["mu"] * (self.n[1:] * self._path).sum())

    @cached_property
    def _unstuck(self):
        """Where the breakaway is over."""
        travelled = np.cumsum(np.abs(steps(self.channels["displacement"][: self.span.stop])))[self.span]
        return travelled > self.specimen.yield_displacement + 5 * self.specimen.breakaway_path

    @property
    def slider_peak(self):
        moving = self._unstuck & (self.speed > 0)
        design = np.abs(self.design["mu"] * np.sign(steps(self.u)) + self.u / self.geometry.get("radius", np.inf))
        f, n, design = np.abs(self.f[moving]), self.n[moving], design[moving]
        return (f / n).max() / design.max(), f.max() / (n * design).max()

    @cached_property
    def _slopes(self):
        """Of F/N on each sliding branch. The rising one is in two pieces: they share one line, or only its slope."""
        step, elastic = steps(self.u), 2.5 * self.specimen.yield_displacement
        x = np.abs(self.u - (self.u.max() + self.u.min()) / 2)
        within = self._unstuck & (x <= min(0.95 * self.amplitude, self.amplitude - elastic))
        rising, falling, early = within & (step > 0), within & (step < 0), np.arange(len(x)) <= self.high
        # Friction that varies with speed tilts the two pieces opposite ways, so they must be of one length.
        paired = rising & (x >= x[rising & early].min())

        def slope(weight, *pieces):
            arms = sum(piece * (self.u - np.average(self.u, weights=weight * piece)) for piece in pieces)
            return (weight * arms * self.f / self.n).sum() / (weight * arms**2).sum()

        along = np.abs(step)
        return np.array(
            [
                [slope(1.0, rising), slope(1.0, falling)],
                [slope(along, paired & early, paired & ~early), slope(along, falling)],
            ]
        )

    @property
    def restoring(self):
        return self._slopes.mean(axis=1) * self.geometry["radius"]

    @property
    def branch_difference(self):
        return np.ptp(self._slopes, axis=1) / [self._slopes[0].min(), self._slopes[1].mean()]

    @property
    def mu_breakaway(self):
        return (self.f / self.n - self.u / self.geometry.get("radius", np.inf)).max()

    # Dampers, each as a share of what the design law gives

    def _law(self, speed):
        return self.design["c"] * speed ** self.design["alpha"]

    @property
    def damper_force(self):
        return np.abs(self.f[self._fastest]).mean() / self._law(np.array(self.velocity))

    @property
    def damper_ed(self):
        return self.ed / (self._law(self.speed[1:]) * self._path).sum()

    @property
    def slow_force(self):
        return np.abs(self.f).max() / self._law(self.design["velocity"])

    # Static tests

    @property
    def g_static(self):
        ends = np.array([0.27, 0.58]) * self.geometry["rubber_thickness"]
        return np.ptp(_first_at(ends, self.u, self.f)) / np.ptp(ends) * self._modulus_a_stiffness

    @property
    def kv(self):
        """The standards begin at 20% to 33% of the design load. These are the two ends of that range."""
        w, top = self.channels["vertical_displacement"][self.span], min(self.design["axial_load"], self.n.max())
        starts = np.array([0.2, 1 / 3]) * self.design["axial_load"]
        return (top - starts) / (_first_at(top, self.n, w) - _first_at(starts, self.n, w))

    @property
    def creep(self):
        w = self.channels["vertical_displacement"][self.span]
        return w[-1] / w[0] - 1

    @property
    def creep_per_decade(self):
        """From 10 to 10⁴ minutes, over the deflection at 10: in the worst decade, and on average."""
        w = np.interp(self.t[0] + 600 * 10.0 ** np.arange(4), self.t, self.channels["vertical_displacement"][self.span])
        return np.diff(w).max() / w[0], np.diff(w).mean() / w[0]
