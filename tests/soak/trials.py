"""Checks a case in a process of its own, so that a crash or a hang is a finding like any other."""

import faulthandler
import multiprocessing
import os
import re
import signal
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from soak.cases import KINDS
from soak.judge import Judge, WrongAnswerError


class Finding(NamedTuple):
    sort: str  # the same for findings that are likely to have one cause
    details: str


class Outcome(NamedTuple):
    answers: Counter  # that were compared, by query
    finding: Finding | None

    def fails_like(self, finding):
        return self.finding is not None and self.finding.sort == finding.sort


def run_trial(case, patience, check=None):
    """A case that takes more than `patience` seconds hangs."""
    processes = multiprocessing.get_context("fork")
    receiver, sender = processes.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as scratch, receiver:
        folder = Path(scratch)
        child = processes.Process(target=_work, args=(case, check or KINDS[case["kind"]].check, folder, sender))
        with sender:
            child.start()
        try:
            if not receiver.poll(patience):
                return Outcome(Counter(), Finding("hang", f"no end after {patience} s"))
            return receiver.recv()
        except EOFError:
            child.join()
            cause = signal.Signals(-child.exitcode).name if child.exitcode < 0 else f"status {child.exitcode}"
            return Outcome(Counter(), Finding(f"crash: {cause}", f"{cause}\n{(folder / 'stderr').read_text()[:4000]}"))
        finally:
            child.kill()
            child.join()


def _work(case, check, folder, sender):
    os.dup2(os.open(folder / "stderr", os.O_WRONLY | os.O_CREAT), 2)
    faulthandler.enable(2)
    warnings.simplefilter("error")
    judge, finding = Judge(), None
    try:
        check(case, folder, judge)
    except WrongAnswerError as error:
        finding = Finding(f"wrong {error.query}", str(error))
    except Exception as error:
        words = re.sub(r"\S*[\d/]\S*", "_", str(error))[:100]
        finding = Finding(f"{type(error).__name__}: {words}", traceback.format_exc())
    sender.send(Outcome(judge.answers, finding))
