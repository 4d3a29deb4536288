"""The one call that joins a study to its report."""

from os import PathLike
from pathlib import Path

from femfat.progress import Progress, silent
from femfat.study.evaluation import evaluate
from femfat.study.result import Result
from femfat.study.studyfile import read_study


def run(study: str | PathLike[str], out: str | PathLike[str] | None = None, *, progress: Progress = silent) -> Result:
    """Run a study file. With ``out``, write result.json, report.html and each map's VTU and PNG there.

    ``progress`` is called with what is being done, and the share that is finished or None.
    """
    read = read_study(Path(study))
    if out is None:
        return evaluate(read, progress)
    from femfat.report.folder import check_folder, write_folder

    check_folder(Path(out))
    return write_folder(evaluate(read, progress), Path(out), progress)
