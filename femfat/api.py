"""The one call that joins a study to its report."""

from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from femfat.progress import Progress, silent, telling_of_compilation
from femfat.report.pictures import drawing_process

if TYPE_CHECKING:
    from femfat.study.result import Result


def run(study: str | PathLike[str], out: str | PathLike[str] | None = None, *, progress: Progress = silent) -> "Result":
    """Run a study file. With ``out``, write result.json, report.html, each map's VTU and PNG, and the tables there.

    ``progress`` is called with what is being done, and the share that is finished or None.
    """
    with nullcontext() if out is None else drawing_process() as draw_all, telling_of_compilation(progress):
        # Only now, so that the two processes load their libraries side by side.
        from femfat.study.evaluation import evaluate
        from femfat.study.preparation import prepare
        from femfat.study.studyfile import read_study

        read = read_study(Path(study))
        if out is None or draw_all is None:
            return evaluate(prepare(read, progress), progress)
        from femfat.report.draft import check_folder
        from femfat.report.folder import write_folder

        check_folder(Path(out))
        return write_folder(evaluate(prepare(read, progress), progress), Path(out), draw_all, progress)
