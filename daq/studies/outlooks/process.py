"""The worker process that makes outlooks: a line of JSON in, a line out."""

import json
import sys

from daq.studies.outlooks.updater import OutlookRequest
from daq.verdicts.life_outlook import outlook
from oslayer import ignore_interrupts


def main() -> None:
    ignore_interrupts()
    for line in sys.stdin:  # Ends with the service, even a killed one.
        asked = OutlookRequest.from_json(json.loads(line))
        print(json.dumps(outlook(asked.plan, asked.lives).as_json()), flush=True)


if __name__ == "__main__":
    main()
