"""The CPU of `rfidhal run` against json.loads on its output: json_lines.py RFIDHAL URI"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def main(program: str, uri: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fleet, output = Path(folder, "fleet.json"), Path(folder, "lines")
        fleet.write_text(json.dumps({"readers": [{"name": "dock-1", "uri": uri}]}))
        with output.open("w") as file:
            gateway = subprocess.Popen([program, "run", fleet], stdout=file)
            time.sleep(10)
            gateway.terminate()
            usage = os.wait4(gateway.pid, 0)[2]
        lines = output.read_text().splitlines()
    start = time.process_time()
    for line in lines:
        json.loads(line)
    python = (time.process_time() - start) / len(lines) * 1e9
    ours = (usage.ru_utime + usage.ru_stime) / len(lines) * 1e9
    print(f"rfidhal run, {len(lines)} lines: {ours:.0f} ns each for the whole process, "
          f"json.loads {python:.0f} ns: {ours / python:.2f} times (target: under 1)")


main(*sys.argv[1:])
