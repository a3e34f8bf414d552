"""The equivalent linear design at every bound, with its conditions."""

from labkit.response.linear.conditions import conditions
from labkit.response.linear.design import NoDesignError, Sway, bounded_design, sways_of
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import LinearDesign
from labkit.response.structures.structure import Structure


def linear_design(structure: Structure, spectrum: Spectrum) -> tuple[LinearDesign, list[tuple[Sway, Sway]]]:
    """The design, and the sways of each bound that it rests on. Raises `NoDesignError` where there is none."""
    if not structure.is_isolated:
        raise NoDesignError("it is not isolated")
    bounded = [structure.bounded(bound) for bound in structure.bounds]
    sways = [sways_of(each, spectrum) for each in bounded]
    designs = list(map(bounded_design, bounded, sways))
    lower, upper = designs[1:] or (None, None)
    found = conditions(structure, spectrum, sways, designs)
    return LinearDesign(**dict(designs[0]), lower=lower, upper=upper, conditions=found), sways
