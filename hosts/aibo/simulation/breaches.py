"""Checks that the test double catches each mistake of tests/careless.cc, and names the right rule."""

from bench import Bench, Failure, Tools, require
from robots import ERS_7

MISTAKES = {
    "other-robot": "DoInit failed",
    "paw-as-joint": "which is not a joint",
    "index-as-id": "which is not open",
    "impatient": "before the joints are ready",
    "assumed-pose": "away from its measured angle",
    "no-power": "without motor power",
    "early-gain": "before its measured angle has played",
    "gain-order": "set before it is enabled",
    "wrong-gain": "not the standard ones",
    "wrong-shift": "not the standard ones",
    "empty-vector": "has 0 commands",
    "ragged-vector": "differ in length",
    "wrong-type": "has the type 1024",
    "long-command": "has 17 frames",
    "not-notified": "were not notified",
    "resent-region": "sent again while it is in use",
    "refilled-region": "refilled while it is in use",
    "flooding": "queue of command vectors overflows",
    "starving": "run out of commands",
    "too-fast": "commanded too fast",
    "too-far": "out of its range",
    "unacknowledged": "did not assert ready",
    "deep-stack": "the stack overflows",
    "early-delete": "a queued command vector is deleted",
    "double-delete": "does not exist",
    "leaked-vector": "never deleted",
    "left-open": "never closed",
}
READY_FRAME = 3


def complaint_about(tools: Tools, mistake: str) -> str:
    try:
        with Bench([str(tools.folder / "careless")], ERS_7, None, READY_FRAME, mistake) as bench:
            bench.run(0.6)
    except Failure as failure:
        return str(failure)
    return ""


def the_double_catches_each_breach(tools: Tools) -> str:
    complaint = complaint_about(tools, "none")
    require(not complaint, f"with no mistake: {complaint}")
    for mistake, rule in MISTAKES.items():
        complaint = complaint_about(tools, mistake)
        require("breach" in complaint and rule in complaint, f"with the mistake {mistake}: {complaint or 'no breach'}")
    return f"{len(MISTAKES)} mistakes"
