"""How the hazard register's pages grow from 500 to 5,000 hazards.

python -m benchmarks.register
"""

import http.client
import statistics
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import psutil

from kb import KnowledgeBase
from tests.kb.register.logs import MATRIX, rated
from tests.serving import Running, serving
from tests.support import put

SIZES = (500, 5_000)
REPEATS = 20
CLASSES = 10

Cost = tuple[float, float]  # milliseconds: of waiting, and of the server's processor


def knowledge(size: int) -> list[dict]:
    """Half of the hazards are computed, five by each tree. A third are closed."""
    changes = [
        put("criterion", "matrix", {"matrix": MATRIX}),
        put("criterion", "limit", {"tolerable": 1e-4}),
    ]
    changes += [put("probability-class", f"Q{i}", {"probability": 0.001}) for i in range(CLASSES)]
    for tree in range(size // 10):
        events = [f"e{tree}-{i}" for i in range(6)]
        changes += [put("basic-event", name, {"class": f"Q{tree % CLASSES}"}) for name in events]
        top = {"or": [{"and": events[i : i + 2]} for i in (0, 2, 4)]}
        changes.append(put("fault-tree", f"t{tree}", {"gates": {"top": top}, "criterion": "limit"}))
    for i in range(size):
        body = {
            "label": f"Hazard number {i}",
            "owner": f"Owner {i % 20}",
            "status": "open" if i % 3 else "closed",
            "causes": ["Wear", "A slip"],
            "consequences": ["Harm"],
            "controls": [
                {"label": f"Control {(i + k) % 200}", "prevents": ["Wear"]} for k in range(3)
            ],
            "actions": [{"label": "Inspect", "owner": "Fitter", "due": "2027-06-30"}],
        }
        risk = (
            {"model": f"t{i // 10}"}
            if i % 2
            else {"initial": rated("AB"[i % 4 // 2], str(1 + i % 5 % 3))}
        )
        changes.append(put("hazard", f"H{i}", body | risk))
    return changes


def browser(server: Running, sign_in: str) -> Callable[[str], Cost]:
    """Fetches a path. On a busy machine, only the processor's time says much."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
    headers = {"Authorization": f"Bearer {server.token}"}

    def fetch(method: str, path: str, body: str | None = None) -> str:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        if cookie := response.getheader("Set-Cookie"):
            headers["Cookie"] = cookie.partition(";")[0]
        text = response.read().decode(errors="replace")
        assert response.status == (303 if body else 200), (path, response.status)
        return text

    form_token = fetch("GET", sign_in).partition('name="_csrf" value="')[2].partition('"')[0]
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    fetch("POST", sign_in, f"_csrf={form_token}&token={server.token}")

    def clocks() -> Cost:
        return time.perf_counter(), sum(psutil.Process(server.process.pid).cpu_times()[:2])

    def timed(path: str) -> Cost:
        start = clocks()
        fetch("GET", path)
        end = clocks()
        return 1000 * (end[0] - start[0]), 1000 * (end[1] - start[1])

    return timed


def typical(costs: Iterable[Cost]) -> Cost:
    """The processor's clock ticks every 10 ms, so its mean is finer than its median."""
    waited, worked = zip(*costs, strict=True)
    return statistics.median(waited), statistics.fmean(worked)


def measure(path: Path, size: int) -> dict[str, Cost]:
    with KnowledgeBase(path) as kb:
        kb.commit(knowledge(size), "Start")
        kb.refresh_register()
        with serving(path) as server:
            timed = browser(server, "/sign-in")
            found = {"the first page after a start": timed("/")}

            def after(change: Callable[[int], dict]) -> Cost:
                times = []
                for turn in range(5):
                    kb.commit([change(turn)], "Change")
                    times.append(timed("/"))
                    while "stale" in server.call("GET", "/register?limit=1")[1]["flag_counts"]:
                        time.sleep(0.2)
                    time.sleep(1)
                return typical(times)

            for name, address in {
                "the home page": "/",
                "the home page, with a new filter": "/?text=number+{}&verdict=unacceptable",
                "100 rows from the API": "/api/v1/register?project=p",
                "a hazard's page": "/projects/p/hazards/H{}",
            }.items():
                times = (timed(address.format(turn)) for turn in range(REPEATS))
                found[name] = typical(times)
            found["the home page after a hazard's edit"] = after(
                lambda n: put("hazard", f"H{n}", {})
            )
            found["the home page after a tenth of the models changed"] = after(
                lambda n: put("probability-class", f"Q{n}", {"probability": 0.01})
            )
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (measure(Path(folder, f"{size}.db"), size) for size in SIZES)
    print(f"| ms | {SIZES[0]:,}: wait | processor | {SIZES[1]:,}: wait | processor | its ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in small:
        cells = " | ".join(f"{ms:.0f}" for ms in (*small[name], *large[name]))
        print(f"| {name} | {cells} | {large[name][1] / small[name][1]:.1f} |")


if __name__ == "__main__":
    main()
