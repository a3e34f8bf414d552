"""What each standard asks of each family. These are written from the standards' programmes, not from `protocols/`."""

from tests.trial.programmes import dampers, rubber, sliders, steel

FAMILIES = {
    "elastomeric": rubber.plan_supply,
    "curved-slider": sliders.plan_supply,
    "flat-slider": sliders.plan_supply,
    "elasto-plastic": steel.plan_supply,
    "linear": steel.plan_supply,
    "viscous": dampers.plan_supply,
}
PROTOCOLS = [
    f"{standard}/{family}/{stage}"
    for standard in ("en15129", "ntc2018", "lg1998")
    for family in FAMILIES
    if standard != "lg1998" or family in ("elastomeric", "elasto-plastic", "flat-slider")
    for stage in ("acceptance", "qualification")
]
