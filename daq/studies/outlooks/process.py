"""The worker process that makes outlooks: a line of JSON in, a line out."""

import json
import sys

from daq.verdicts.lives import Life
from daq.verdicts.outlook import outlook
from oslayer import ignore_interrupts

if __name__ == "__main__":
    ignore_interrupts()
    for line in sys.stdin:  # Ends with the service, even a killed one.
        request = json.loads(line)
        print(json.dumps(outlook(request["plan"], [Life.read(each) for each in request["lives"]])), flush=True)
