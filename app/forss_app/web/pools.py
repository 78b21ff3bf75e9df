"""The server's two pools of processes: one for previews, and one for patients' data, which cannot wait in a queue."""

from fastapi import Request

import forss
from forss.pilot import ColumnMap, analyse
from forss_app.web.assets import asset_folder
from forss_app.web.processes import Pool, Terms
from forss_worker.settings import Settings

EXAMPLE_DATA = asset_folder("examples") / "pilot" / "synthetic_heart_failure.csv"
EXAMPLE_MAP = EXAMPLE_DATA.with_suffix(".json")

_PREVIEW_SECONDS = 5.0
_PREVIEWS = Terms("previews", 429, 1, most_waiting=11, seconds_to_wait=2, seconds_to_start=30, memory_bytes=1 << 30)
# Each that waits holds its upload in memory.
_PATIENT_DATA = Terms("data", 503, 10, most_waiting=8, seconds_to_wait=10, seconds_to_start=300, seconds_idle=600)


class Pools:
    """No process starts until it is needed."""

    def __init__(self, settings: Settings) -> None:
        self.previews = Pool(settings.previews, _PREVIEW_SECONDS, _PREVIEWS, forss.warm_up)
        self.patient_data = Pool(settings.pilot_at_once, settings.pilot_seconds, _PATIENT_DATA, _analyse_the_example)

    def stop(self) -> None:
        self.previews.stop()
        self.patient_data.stop()


def pools(request: Request) -> Pools:
    both: Pools = request.app.state.pools
    return both


def _analyse_the_example() -> None:
    analyse(EXAMPLE_DATA.read_bytes(), ColumnMap.model_validate_json(EXAMPLE_MAP.read_bytes()))
