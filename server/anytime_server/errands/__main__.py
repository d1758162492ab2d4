"""An errand's process. It answers each call on its channel, until the server closes that or is gone."""

import gc
import pickle
import traceback

from anytime.posix.channel import open_channel
from anytime_server.errands import LENGTH_BYTES, ErrandFailed
from anytime_server.requests import Refusal


def main() -> None:
    gc.set_threshold(100_000)  # Otherwise the collector takes a third of the time to read a large problem.
    calls, outcomes = open_channel()
    while length := int.from_bytes(calls.read(LENGTH_BYTES)):
        outcome = _outcome(calls.read(length))
        outcomes.writelines([len(outcome).to_bytes(LENGTH_BYTES), outcome])
        outcomes.flush()


def _outcome(call: bytes) -> bytes:
    try:
        function, arguments, keywords = pickle.loads(call)
        return pickle.dumps(function(*arguments, **keywords))
    except Refusal as refusal:
        return pickle.dumps(refusal)
    except Exception:
        return pickle.dumps(ErrandFailed(traceback.format_exc()))


if __name__ == "__main__":
    main()
