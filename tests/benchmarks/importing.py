"""Import's time and memory, on generated files: python -m tests.benchmarks.importing

Exits with 1 if a target is missed. It needs about 6 GB of temporary disk space, and a system
with the `resource` module. `--formats` also takes fif, set and csv. `--makers` measures headsets'
tables and the further formats instead, on shorter files.
"""

import argparse
import multiprocessing
import shutil
import struct
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tests.exchange.importing import amplifiers, files, headsets
from unspoken.electrodes import CAP64
from unspoken.exchange.importing.importer import import_files

USUAL = (47 * 60, 8, 500)
LONG = (3 * 3600, 64, 512)
CUE_EVERY_SECONDS = 3
# Ten times the work, with room for a shared machine.
RATIO_TARGET = 12
MEMORY_TARGET_MB = 1500


def second_of(width, sfreq):
    return np.random.default_rng(0).normal(0, 20, (sfreq, width))


def write_edf(path, seconds, width, sfreq):
    files.write_edf(path, second_of(width, sfreq), CAP64[:width], (), sfreq)
    content, size = path.read_bytes(), 256 * (width + 2)
    samples = content[size : size + width * sfreq * (3 if path.suffix == ".bdf" else 2)]
    room = b"%-8d" % (20 if path.suffix == ".bdf" else 30)
    at = 256 + 216 * (width + 1) + 8 * width
    with path.open("wb") as file:
        file.write(
            content[:236] + b"%-8d" % seconds + content[244:at] + room + content[at + 8 : size]
        )
        for n in range(seconds):
            cue = b"" if n % CUE_EVERY_SECONDS else b"+%d\x14cue\x14\0" % n
            file.write(samples + (b"+%d\x14\x14\0" % n + cue).ljust(60, b"\0"))


def write_floats(path, seconds, width, sfreq):
    content = second_of(width, sfreq).astype("<f4").tobytes()
    with path.open("wb") as file:
        for _ in range(seconds):
            file.write(content)


def write_vhdr(path, seconds, width, sfreq):
    import pybv

    pybv.write_brainvision(
        data=np.zeros((width, 1)),
        sfreq=sfreq,
        ch_names=list(CAP64[:width]),
        fname_base=path.stem,
        folder_out=path.parent,
        resolution=1.0,
    )
    write_floats(path.with_suffix(".eeg"), seconds, width, sfreq)
    with path.with_suffix(".vmrk").open("a") as file:
        for n in range(0, seconds, CUE_EVERY_SECONDS):
            file.write(f"Mk{n + 2}=Stimulus,S  1,{n * sfreq + 1},1,0\n")


def write_set(path, seconds, width, sfreq):
    files.write_eeglab(
        path,
        events=[("cue", n * sfreq + 1.0) for n in range(0, seconds, CUE_EVERY_SECONDS)],
        nbchan=float(width),
        pnts=float(seconds * sfreq),
        srate=float(sfreq),
        chanlocs=np.array([(name,) for name in CAP64[:width]], [("labels", object)]),
    )
    write_floats(path.with_suffix(".fdt"), seconds, width, sfreq)


def write_fif(path, seconds, width, sfreq):
    import mne

    write_vhdr(source := path.with_name("source.vhdr"), seconds, width, sfreq)
    mne.io.read_raw(source, verbose="error").save(path, verbose="error")
    source.with_suffix(".eeg").unlink()


def write_xdf(path, seconds, width, sfreq):
    values = second_of(width, sfreq)
    with path.open("wb") as file:
        file.write(b"XDF:" + files.xdf_header(1, "EEG", width, sfreq, "float32"))
        file.write(files.xdf_header(2, "Markers", 1, 0, "string"))
        for n in range(seconds):
            # Stamped 10 samples at a time, which takes the costlier way of finding losses.
            file.write(files.xdf_samples(1, n + np.arange(sfreq) // 10 * 10 / sfreq, values))
            if not n % CUE_EVERY_SECONDS:
                file.write(files.xdf_chunk(3, 2, struct.pack("<BBBdBB", 1, 1, 8, n, 1, 3) + b"cue"))
            if not n % 5:
                file.writelines(files.xdf_chunk(4, s, struct.pack("<dd", n, 0)) for s in (1, 2))


def write_csv(path, seconds, width, sfreq):
    rows = [",".join(f"{value:.2f}" for value in row) for row in second_of(width, sfreq)]
    with path.open("w") as file:
        file.write(",".join(["TimeStamp", *CAP64[:width]]) + "\n")
        for n in range(seconds):
            file.writelines(f"{n + k / sfreq:.4f},{row}\n" for k, row in enumerate(rows))
    marks = "".join(f"{n},sw_1\n" for n in range(0, seconds, CUE_EVERY_SECONDS))
    path.with_name("rec_Marker.csv").write_text(f"TimeStamp,Code\n{marks}")


FORMATS = {
    "edf": ("rec.edf", write_edf),
    "bdf": ("rec.bdf", write_edf),
    "vhdr": ("rec.vhdr", write_vhdr),
    "xdf": ("rec.xdf", write_xdf),
    "fif": ("rec_raw.fif", write_fif),
    "set": ("rec.set", write_set),
    "csv": ("rec_ExG.csv", write_csv),
}


def table(rows):
    return lambda path, seconds: headsets.write(path, rows(seconds=seconds))


def binary(write):
    return lambda path, seconds: write(path, files.noise(seconds))


def plain_rows(seconds):
    yield headsets.line("time", *CAP64[:8], "marker")
    for _, stamp, cells, mark in headsets.samples(250, 8, seconds):
        yield headsets.line(f"{stamp:.3f}", *cells, mark)


# The file's name, its writer, and its seconds at 1×.
MAKERS = {
    "openbci": ("a.txt", table(partial(headsets.openbci, burst=10)), 120),
    "brainflow": ("a.csv", table(headsets.brainflow), 120),
    "muse-lsl": ("a.csv", table(headsets.muse_lsl), 120),
    "mind monitor": ("a.csv", table(partial(headsets.mind_monitor, burst=12)), 120),
    "unicorn": ("a.csv", table(headsets.unicorn), 120),
    "emotiv": ("a.csv", table(headsets.emotiv), 120),
    "other table": ("a.csv", table(plain_rows), 120),
    "epoch table": ("a.csv", table(headsets.epochs), 120),
    "gdf": ("a.gdf", binary(amplifiers.write_gdf), 120),
    "bci2000": ("a.dat", binary(amplifiers.write_bci2000), 1200),
    "neuroscan": ("a.cnt", binary(amplifiers.write_neuroscan), 1200),
    "ant": ("a.cnt", binary(amplifiers.write_ant), 1200),
    "ahdr": ("a.ahdr", binary(amplifiers.write_ahdr), 1200),
    "nihon kohden": ("a.EEG", binary(amplifiers.write_nihon_kohden), 1200),
    "egi": ("a.raw", binary(amplifiers.write_egi), 1200),
    "mff": ("a.mff", binary(amplifiers.write_mff), 120),
    "persyst": ("a.lay", binary(amplifiers.write_persyst), 1200),
}
LIBRARIES = {"ant": "antio", "mff": "mffpy"}


def peak_mb():
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def write_sizes(kind, folder):
    """A file of the usual length, and one of ten times that."""
    name, write, seconds = MAKERS[kind]
    for times in (1, 10):
        (folder / str(times)).mkdir()
        write(folder / str(times) / name, times * seconds)


def measure_sizes(kind, folder):
    """For each size, the least CPU seconds of its runs and the peak MB. 1× loads the libraries."""
    name, _, seconds = MAKERS[kind]
    results = []
    for times, runs in ((1, 3), (10, 2)):
        costs = []
        for _ in range(runs):
            began = time.process_time()
            session = import_files([folder / str(times) / name], data_dir=folder / "data").session
            costs.append(time.process_time() - began)
            assert len(session.samples(1)) == times * seconds * session.eeg.sfreq
        results += [min(costs), peak_mb()]
    return results


def run_makers(kinds):
    """Whether each reader is linear. Files are written elsewhere, to keep this process small."""
    spawn, all_met = multiprocessing.get_context("spawn"), True
    print(f"{'':14}{'file at 10×':>12}{'CPU at 1×, 10×':>20}{'peak at 1×, 10×':>20}  ratio")
    with ProcessPoolExecutor(1, spawn) as writer:
        for kind in kinds:
            if kind in LIBRARIES and not find_spec(LIBRARIES[kind]):
                print(f"{kind:14}not measured: {LIBRARIES[kind]} is not installed")
                continue
            with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1, spawn) as pool:
                writer.submit(write_sizes, kind, folder := Path(name)).result()
                size = sum(each.stat().st_size for each in (folder / "10").rglob("*")) / 1e6
                once, small, tenfold, large = pool.submit(measure_sizes, kind, folder).result()
            all_met &= (linear := tenfold / once <= RATIO_TARGET)
            print(
                f"{kind:14}{size:9.0f} MB{once:10.2f} s{tenfold:6.2f} s{small:10.0f} MB"
                f"{large:4.0f} MB{tenfold / once:7.1f}  [target {RATIO_TARGET}: {verdict(linear)}]",
                flush=True,
            )
    return all_met


def measure(small, path, seconds, sfreq):
    """Seconds of wall time and of CPU, and peak MB. The small file loads the libraries first."""
    import_files([small], data_dir=path.parent / "data")
    wall, cpu = time.perf_counter(), time.process_time()
    session = import_files([path], data_dir=path.parent / "data").session
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    assert len(session.samples(1)) == seconds * sfreq
    assert len(session.blocks[0].cues) == seconds // CUE_EVERY_SECONDS
    return wall, cpu, peak_mb()


def run(kind, seconds, width, sfreq, repeats):
    """The medians, each repeat in a fresh process."""
    name, write = FORMATS[kind]
    with tempfile.TemporaryDirectory() as folder:
        small, path = Path(folder, "small", name), Path(folder, name)
        small.parent.mkdir()
        write(small, 9, width, sfreq)
        write(path, seconds, width, sfreq)
        results = []
        for _ in range(repeats):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                results.append(pool.submit(measure, small, path, seconds, sfreq).result())
            shutil.rmtree(path.parent / "data")
        return np.median(results, axis=0)


def verdict(met):
    return "met" if met else "MISSED"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=["edf", "vhdr", "xdf"])
    parser.add_argument("--repeats", type=int, default=3, help="of the two timed sizes")
    parser.add_argument("--makers", nargs="*", choices=MAKERS, help="by default all of them")
    arguments, all_met = parser.parse_args(), True
    if arguments.makers is not None:
        return 0 if run_makers(arguments.makers or MAKERS) else 1
    for kind in arguments.formats:
        once = run(kind, *USUAL, arguments.repeats)
        tenfold = run(kind, 10 * USUAL[0], *USUAL[1:], arguments.repeats)
        long = run(kind, *LONG, 1)
        linear, lean = tenfold[1] / once[1] <= RATIO_TARGET, long[2] < MEMORY_TARGET_MB
        all_met &= linear and lean
        print(
            f"{kind}\n"
            f"  wall time, 1× and 10×   {once[0]:.2f} s, {tenfold[0]:.2f} s, "
            f"ratio {tenfold[0] / once[0]:.1f}\n"
            f"  CPU time, 1× and 10×    {once[1]:.2f} s, {tenfold[1]:.2f} s, "
            f"ratio {tenfold[1] / once[1]:.1f}  [target {RATIO_TARGET}: {verdict(linear)}]\n"
            f"  3 h × 64 × 512 Hz       {long[0]:.1f} s, peak {long[2]:.0f} MB"
            f"  [target {MEMORY_TARGET_MB} MB: {verdict(lean)}]",
            flush=True,
        )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
