"""Calls the user's code on a thread of its own, so that the loop gets on even if that hangs."""

import ctypes
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

_SLICE = 0.1  # s of waiting that are counted at a time, so that a stalled computer is no hang
_OUR_FRAMES = (os.path.dirname(__file__), "<frozen importlib", threading.__file__)
_DEBUGGERS = ("bdb.py", "pydevd.py")


class ControllerError(RuntimeError):
    """The user's controller raised an exception, hung, or gave a command that is none."""


@contextmanager
def own_exceptions() -> Iterator[None]:
    """A program gets back its controller's own exception, unless that would end it quietly."""
    try:
        yield
    except ControllerError as error:
        if not isinstance(own := error.__cause__, Exception) or isinstance(own, StopIteration):
            raise
    else:
        return
    raise own


class Caller:
    def __init__(self) -> None:
        self._asked: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self._answers: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="controller", daemon=True)
        self._busy = False
        self._thread.start()

    def call(self, function: Callable[[], Any], what: str, patience: float) -> Any:
        """Raises ControllerError, in which `what` names the call. `patience` is in seconds."""
        self._busy, waited = True, 0.0
        self._asked.put(function)
        while self._busy:
            try:
                result, error = self._answers.get(timeout=_SLICE)
                self._busy = False
            except Empty:
                if (waited := waited + _SLICE) >= patience:
                    self._give_up(what, patience)
        if error is not None:
            raise ControllerError(f"{what} raised an exception\n{_traceback(error)}") from error
        return result

    def share_priority(self) -> None:
        """Run the user's code as urgently as the calling thread, where the system can."""
        with suppress(AttributeError, OSError):
            policy, urgency = os.sched_getscheduler(0), os.sched_getparam(0)
            os.sched_setscheduler(self._thread.native_id or 0, policy, urgency)

    def close(self) -> None:
        self._asked.put(None)
        if self._busy:  # or an endless loop would slow every later run
            self._busy, ident = False, ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))

    def _serve(self) -> None:
        while function := self._asked.get():
            try:
                self._answers.put((function(), None))
            except BaseException as error:  # even sys.exit(0) must not pass for a good end
                self._answers.put((None, error))

    def _give_up(self, what: str, patience: float) -> None:
        """Unless someone is looking at it in a debugger."""
        stack = traceback.extract_stack(sys._current_frames().get(self._thread.ident or 0))
        if not any(frame.filename.endswith(_DEBUGGERS) for frame in stack):
            place = "".join(traceback.format_list(_theirs(stack))).rstrip()
            raise ControllerError(f"{what} hangs: after {patience:g} s it is still at\n{place}")


def _theirs(stack: traceback.StackSummary) -> list[traceback.FrameSummary]:
    return [frame for frame in stack if not frame.filename.startswith(_OUR_FRAMES)]


def _traceback(error: BaseException) -> str:
    told = traceback.TracebackException.from_exception(error)
    told.stack[:] = _theirs(told.stack)
    return "".join(told.format()).rstrip()
