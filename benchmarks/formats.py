"""The public benchmark sets, converted from their authors' formats to `port-call` instances."""

import json
import re
from pathlib import Path
from typing import Any

FORBIDDEN = 99999


def vessel_service(path: Path) -> dict[str, Any]:
    """Wu, Adulyasak, Cordeau and Wang's C declarations. Task k comes in, and task K + k leaves."""
    declared = re.findall(r"(\w+)(?:\[[^=]*\])?\s*=\s*([^;]*);", path.read_text())
    c = {name: json.loads(text.replace("{", "[").replace("}", "]")) for name, text in declared}
    vessels, setup = c["K"], c["Q"]

    def movement(task: int, barred_until: list[int]) -> dict[str, Any]:
        first, last = c["E"][task]
        barred = {
            t
            for since, until in zip(c["BRT"], barred_until, strict=True)
            for t in range(since, until)
        }
        windows: list[list[int]] = []
        for step in sorted(set(range(first, last + 1)) - barred):
            if windows and windows[-1][1] == step - 1:
                windows[-1][1] = step
            else:
                windows.append([step, step])
        rate = c["C2"][task][first + 1] - c["C2"][task][first]
        return {"windows": windows, "duration": c["D"][task], "target": first, "delay_cost": rate}

    def call(k: int) -> dict[str, Any]:
        wide = c["VLL"][k] >= 2
        return {
            "id": f"v{k + 1}",
            "wide": wide,
            "berths": {
                f"b{b + 1}": {"handling": c["H"][k][b], "cost": c["C3"][k][b]}
                for b in range(c["B"])
            },
            "inbound": movement(k, c["Chaocu"] if wide else c["BRT"]),
            "outbound": movement(vessels + k, c["HDT"]),
        }

    return {
        "model": "port-call",
        "step_minutes": 10,
        "berths": [{"id": f"b{b + 1}", "opens": opens} for b, opens in enumerate(c["BRT"])],
        "channel": {"headway": c["F"][0][1]},
        "pilots": {
            "repositioning": {
                "in": {"in": setup[0][1], "out": setup[0][vessels + 1]},
                "out": {"in": setup[vessels][1], "out": setup[vessels][vessels + 1]},
            },
            "shifts": [
                {
                    "start": start,
                    "end": last + 1,
                    "cost": cost,
                    "rest": {"earliest": earliest, "latest": latest, "duration": c["D"][-1]},
                }
                for (start, last), (earliest, latest), cost in zip(
                    c["ST"], c["BRK"], c["C4"], strict=True
                )
            ],
        },
        "calls": [call(k) for k in range(vessels)],
    }


def discrete_berths(path: Path) -> dict[str, Any]:
    """Lalla-Ruiz's and Kramer's tables. Some lines carry surplus numbers, which are ignored."""
    lines = [
        [int(word) for word in line.split()]
        for line in path.read_text().splitlines()
        if line.strip()
    ]
    (vessels,), (berths,), arrivals, openings = lines[:4]
    handling, closings, deadlines = lines[4 : 4 + vessels], lines[4 + vessels], lines[5 + vessels]

    def call(k: int) -> dict[str, Any]:
        movement = {"windows": [[arrivals[k], deadlines[k]]], "duration": 0, "target": arrivals[k]}
        return {
            "id": f"v{k + 1}",
            "berths": {
                f"b{b + 1}": {"handling": handling[k][b]}
                for b in range(berths)
                if handling[k][b] != FORBIDDEN
            },
            "inbound": {**movement, "delay_cost": 0},
            "outbound": {**movement, "delay_cost": 1},
        }

    return {
        "model": "port-call",
        "step_minutes": 60,
        "berths": [
            {"id": f"b{b + 1}", "opens": openings[b], "closes": closings[b]} for b in range(berths)
        ],
        "calls": [call(k) for k in range(vessels)],
    }
