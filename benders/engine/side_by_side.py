"""Tasks that share one run, each in a thread."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benders.engine.run import Run, Stopped


def side_by_side(run: Run[Any], tasks: Sequence[Callable[[], None]]) -> None:
    """Return once all the tasks have ended. One that fails stops the others, and its error is raised."""

    def guarded(task: Callable[[], None]) -> None:
        try:
            task()
        except Stopped:
            pass
        except BaseException:
            run.stop("interrupt")
            raise

    with ThreadPoolExecutor(len(tasks), thread_name_prefix="benders") as pool:
        others = [pool.submit(guarded, task) for task in tasks[1:]]
        guarded(tasks[0])
    for other in others:
        other.result()
    if not run.closed:
        run.check()
