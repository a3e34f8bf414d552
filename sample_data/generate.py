"""Writes the sample campaign: `python -m sample_data.generate [FOLDER]`, from a checkout."""

import sys
from pathlib import Path

from sample_data import dampers, rubber, sliders
from sample_data.campaign import Campaign


def campaigns() -> dict[str, Campaign]:
    """Every campaign, by the name of its folder."""
    return {
        "rubber-qualification": rubber.qualification(),
        **{f"rubber-earlier-{n}": campaign for n, campaign in enumerate(rubber.earlier_supplies(), 1)},
        "rubber-supply": rubber.conforming_supply(),
        "rubber-supply-soft": rubber.soft_supply(),
        "rubber-supply-rejected": rubber.rejected_supply(),
        "lead-rubber-supply": rubber.lead_rubber_supply(),
        "slider-qualification": sliders.qualification(),
        "slider-supply": sliders.supply(),
        "steel-qualification": dampers.steel_qualification(),
        "damper-qualification": dampers.damper_qualification(),
    }


def main(arguments: list[str]) -> None:
    """Write each campaign into a folder of its own: beside this file, unless another place is given."""
    root = Path(arguments[0]) if arguments else Path(__file__).parent
    for name, campaign in campaigns().items():
        print(campaign.write(root / name))


if __name__ == "__main__":
    main(sys.argv[1:])
