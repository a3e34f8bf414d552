"""The name and unit under which each field of a cycle or a level is shown. Ratios are in per cent."""

from labkit.reports.language import Language, translate

HEADINGS: dict[str, tuple[str, str]] = {
    "run": ("Run", ""),
    "serial": ("Device", ""),
    "test": ("Test", ""),
    "replaced": ("Replaced", ""),
    "index": ("Cycle of the log", ""),
    "level": ("Level", ""),
    "number": ("Cycle", ""),
    "complete": ("Complete cycle", ""),
    "amplitude": ("Amplitude d", "mm"),
    "ke": ("Equivalent stiffness Ke", "kN/mm"),
    "ke_peak": ("Stiffness between the force peaks", "kN/mm"),
    "ed": ("Dissipated energy Ed", "J"),
    "xi_e": ("Equivalent damping ξe", "%"),
    "qd": ("Force at the centre Qd", "kN"),
    "k2": ("Second stiffness K2", "kN/mm"),
    "k2_ntc": ("K2 of NTC 2018", "kN/mm"),
    "mu": ("Friction μ", "%"),
    "radius": ("Radius R", "mm"),
    "frequency": ("Frequency", "Hz"),
    "peak_velocity": ("Peak velocity", "mm/s"),
    "axial_load": ("Axial load", "kN"),
    "axial_load_min": ("Least axial load", "kN"),
    "axial_load_max": ("Greatest axial load", "kN"),
    "temperature": ("Temperature", "°C"),
    "shear_strain": ("Shear strain γ", "%"),
    "g_dyn": ("G on the gross area", "MPa"),
    "g_dyn_shim": ("G on the shim area", "MPa"),
    "restoring_stiffness": ("Mean restoring stiffness", "kN/mm"),
    "restoring_stiffness_up": ("Restoring stiffness as d rises", "kN/mm"),
    "restoring_stiffness_down": ("Restoring stiffness as d falls", "kN/mm"),
    "mu_breakaway": ("Breakaway friction", "%"),
    "heat": ("Heating ∫N·v² dt", "kN·mm²/s"),
    "damper_force": ("Force at peak velocity", "kN"),
    "force_asymmetry": ("Asymmetry of the force", "%"),
    "rising_force": ("Force kept rising", ""),
    "displacement_pos": ("Peak displacement d⁺", "mm"),
    "displacement_neg": ("Peak displacement d⁻", "mm"),
    "force_pos": ("Force at d⁺", "kN"),
    "force_neg": ("Force at d⁻", "kN"),
    "sample_pos": ("Sample at d⁺", ""),
    "sample_neg": ("Sample at d⁻", ""),
    "force_max": ("Greatest force", "kN"),
    "force_min": ("Least force", "kN"),
    "travel": ("Length of the path", "mm"),
    "amplitude_resultant": ("Amplitude in plan", "mm"),
    "amplitude_bound": ("Sampling bound of d", "mm"),
    "force_bound": ("Sampling bound of the force", "kN"),
    "ke_bound": ("Sampling bound of Ke", "kN/mm"),
    "ed_bound": ("Sampling bound of Ed", "J"),
    "xi_e_bound": ("Sampling bound of ξe", "%"),
    "centre": ("Centre of the cycle", "mm"),
    "centre_kind": ("Centre taken at", ""),
    "ramp": ("Ramp cycle", ""),
    "machine_cycle": ("Machine cycle", ""),
    "start": ("First sample", ""),
    "stop": ("Sample after the last", ""),
    "cycles": ("Cycles", ""),
    "entry_ramp_cycles": ("Ramp cycles before it", ""),
    "scragging_ke": ("Ke, cycle 1 over cycle 3", "%"),
    "scragging_ed": ("Ed, cycle 1 over cycle 3", "%"),
    "scragging_ke_last": ("Ke, cycle 1 over the last", "%"),
    "scragging_ed_last": ("Ed, cycle 1 over the last", "%"),
    "scragging_stable_from": ("Stable from cycle", ""),
    "scragging_cause": ("Cause of the change", ""),
    "bilinear_d1": ("Bilinear d1", "mm"),
    "bilinear_f1": ("Bilinear F1", "kN"),
    "bilinear_k1": ("Bilinear K1", "kN/mm"),
    "bilinear_k2": ("Bilinear K2", "kN/mm"),
    "bilinear_ed": ("Bilinear Ed", "J"),
}


def heading_of(field: str, language: Language) -> str:
    """Such as "Amplitude d [mm]"."""
    name, unit = HEADINGS.get(field, (field, ""))
    return translate(name, language) + (f" [{unit}]" if unit else "")


def as_headed(field: str, value: object) -> object:
    """`value` in the unit of its heading."""
    return 100 * value if isinstance(value, int | float) and HEADINGS.get(field, ("", ""))[1] == "%" else value
