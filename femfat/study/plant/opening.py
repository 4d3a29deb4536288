"""Which class opens which kind of [[event]]."""

from collections.abc import Mapping

from femfat.progress import Progress
from femfat.study.event_tables import EventTable
from femfat.study.events import StudyEvent
from femfat.study.plant.bands import PowerLogTable
from femfat.study.plant.driving import Driven
from femfat.study.plant.faults import Fault
from femfat.study.plant.opened import Opened
from femfat.study.plant.power_levels import PowerLevels
from femfat.study.plant.runner_log import RunnerLog
from femfat.study.plant.start_stop import StartStop
from femfat.study.plant.tables import FaultTable, PowerLevelsTable, StartStopTable
from femfat.study.studyfile import Study


def open_table(table: EventTable, study: Study, events: Mapping[str, StudyEvent], progress: Progress) -> Opened:
    """``events`` has those that it is made of."""
    if isinstance(table, StartStopTable):
        return StartStop(table, study, progress)
    if isinstance(table, PowerLogTable):
        return RunnerLog(table, study, progress)
    if isinstance(table, PowerLevelsTable):
        return PowerLevels(table, study, events, progress)
    if isinstance(table, FaultTable):
        return Fault(table, study, events, progress)
    return Driven(table, study, events, progress)
