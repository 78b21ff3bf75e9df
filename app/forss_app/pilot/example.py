"""The synthetic pilot file that people can try."""

from forss_app.web.assets import asset_folder

EXAMPLE_DATA = asset_folder("examples") / "pilot" / "synthetic_heart_failure.csv"
EXAMPLE_MAP = EXAMPLE_DATA.with_suffix(".json")
