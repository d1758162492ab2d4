"""A client that needs only a websocket library: solve, print each vector, then fetch the best plan.

python bare_websocket.py ws://127.0.0.1:8765 network.json 10
"""

import json
import os
import sys

from websockets.sync.client import connect

url, path, seconds = sys.argv[1], sys.argv[2], float(sys.argv[3])
token = os.environ.get("ANYTIME_TOKEN")
headers = {"Authorization": f"Bearer {token}"} if token else {}

with open(path, "rb") as file, connect(url, additional_headers=headers, max_size=None) as server:
    options = {"time_limit": seconds}
    server.send(json.dumps({"type": "solve", "problem": json.load(file), "options": options, "plans": False}))
    for frame in server:
        match json.loads(frame):
            case {"type": "improvement", "elapsed": elapsed, "vector": vector}:
                print(f"{elapsed:6.2f} s  {vector}")
            case {"type": "finished", "job": job}:
                server.send(json.dumps({"type": "fetch", "job": job}))  # This works while a job runs, too.
            case {"type": "fetched", "incumbent": {"plan": plan}}:
                print(f"The best plan has {len(plan['purchases'])} purchases and {len(plan['upgrades'])} upgrades.")
                break
            case {"type": "error", "message": message}:
                sys.exit(message)
    else:
        sys.exit("The server closed the connection before the job had finished.")
