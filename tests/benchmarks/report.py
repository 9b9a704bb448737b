"""A usual session's report, beside that of an older checkout: verdict, whole, and second opening.

Each report is made and saved by a new process, so loading the libraries counts. The older checkout
records the session, as it cannot open a newer one. A short report first compiles their loops.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import machine, show
from unspoken.store.cache import CACHE_FOLDER
from unspoken.store.folders import find_sessions

ROOT = Path(__file__).parents[2]
VERDICT, WHOLE, AGAIN = 0.25, 0.5, 0.1


def python(checkout, *arguments):
    paths = os.pathsep.join(map(str, (checkout / "app", ROOT)))
    environment = os.environ | {"PYTHONPATH": paths, "OMP_NUM_THREADS": "1"}
    return subprocess.check_output([sys.executable, "-P", *map(str, arguments)], env=environment)


def recorded(checkout, folder, *options):
    if not find_sessions(folder):
        command = ["-m", "unspoken", "run", "--source", "sim", "--headless", "--speed", "max"]
        python(checkout, *command, "--seed", 1, "--data-dir", folder, *options)
    return find_sessions(folder)[0]


def measure(checkout, session, *, afresh=True):
    if afresh:
        shutil.rmtree(session.parent / CACHE_FOLDER, ignore_errors=True)
    script, page = Path(__file__).with_name("report_once.py"), session.parents[1] / "report.html"
    result = json.loads(python(checkout, script, session, page))
    if not Path(result["package"]).is_relative_to(checkout.resolve()):
        sys.exit(f"{checkout} is not a checkout of Unspoken.")
    return result


def compare(old, session, *, with_targets):
    """Show each time as a share of the older checkout's whole report."""
    new, again = measure(ROOT, session), measure(ROOT, session, afresh=False)
    met, before = True, old["whole"]
    for name, now, most in (
        ("The verdict", new["verdict"], VERDICT),
        ("The whole report", new["whole"], WHOLE),
        ("A second opening", again["whole"], AGAIN),
    ):
        share, on_clock = (now[kind] / before[kind] for kind in ("processor", "clock"))
        figure = f"{now['processor']:.1f} s: {share:.2f} (on the clock {on_clock:.2f})"
        met &= show(name, figure, with_targets and f"{most:g}", share <= most)
    if new["megabytes"]:
        show("Peak memory", f"{new['megabytes']:.0f} MB")
    same = again["figures"] == new["figures"]
    return (
        show("The second opening's figures", "the same" if same else "DIFFER", None, same),
        met,
        new,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("older", type=Path, help="the older checkout")
    parser.add_argument("--sessions", type=Path, help="a folder that keeps the sessions (150 MB)")
    parser.add_argument("--usual-only", action="store_true", help="leave out today's sessions")
    options = parser.parse_args()
    print(f"Simulated signal. Processor time, libraries included. {machine()}", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["UNSPOKEN_CONFIG_DIR"] = temporary
        folder = options.sessions or Path(temporary)
        short = recorded(options.older, folder / "short", "--protocol", "demo")
        for checkout in (options.older, ROOT):
            measure(checkout, short)
        usual = recorded(options.older, folder / "usual")
        old = measure(options.older, usual)
        print("The older checkout's default session: colour change, 12 blocks of 8 channels")
        memory = f", {old['megabytes']:.0f} MB" if old["megabytes"] else ""
        show("Its report there", f"{old['whole']['processor']:.1f} s{memory}")
        kept, met, new = compare(old, usual, with_targets=True)
        moved = [name for name, own in old["figures"].items() if new["figures"].get(name) != own]
        figure = f"{len(old['figures']) - len(moved)} of {len(old['figures'])} rows the same"
        met &= kept & show("Figures against the older report", figure, "all", not moved)
        for name in moved:
            show(f"  {name}", f"{old['figures'][name]} before, {new['figures'].get(name)} now")
        today = {"default": (), "recommended": ("--decoder", "recommended")}
        for name, flags in {} if options.usual_only else today.items():
            print(f"Today's session with the {name} decoder, as shares of that same older report")
            met &= compare(old, recorded(ROOT, folder / name, *flags), with_targets=False)[0]
    sys.exit(not met)


if __name__ == "__main__":
    main()
