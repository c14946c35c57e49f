"""One channel as laboratories and other tools save it, for the tests and the fuzzer."""

import io
import json

import h5py
import numpy as np
import soundfile
from channel.file_forms import DELAYS_NS, POWERS_DB, ROWS, TAPS, lines, written
from scipy.io import savemat

RATE = 10e6
HERTZ = np.linspace(2.43e9, 2.45e9, 81)


def response(hertz, taps=TAPS, delay=0.537e-6, carrier=2.44e9):
    """What an analyser sees of taps one symbol apart, behind a cable."""
    delays = delay + np.arange(len(taps)) / RATE
    return 0.01 * np.exp(-2j * np.pi * np.outer(hertz - carrier, delays)) @ taps


S21 = response(HERTZ)
DB, DEGREES = 20 * np.log10(abs(S21)), np.angle(S21, deg=True)
PARTS, POLAR = np.c_[HERTZ, S21.real, S21.imag], np.c_[HERTZ / 1e6, DB, DEGREES]


def sweep_forms():
    """Yield (file name, text). At RATE each is TAPS."""
    yield "ri.s2p", "! a lab\n# Hz S RI R 50\n" + lines("{:.0f} .1 0 {} {} 0 0 .1 0", PARTS)
    decibels = lines("{}\t-9 0 {} {} -99 0 -9 0 ! a point", POLAR)
    yield "db.S2P", "#MHz s dB r 50\n" + decibels
    yield "noise.s2p", "# MHz S DB R 50\n" + decibels + "2430 1.5 0.3 40 0.2\n2450 1.6 0.3 41 0.2\n"
    yield "order.s2p", "# DB R 75 MHZ\n" + decibels
    yield "commas.s2p", "# MHz S DB R 50\n" + decibels.replace(".", ",")
    linear = np.c_[HERTZ / 1e9, abs(S21), DEGREES]
    yield "defaults.s2p", "#\n" + lines("{} 0 0 {} {} 0 0 0 0", linear)
    yield (
        "three.s3p",
        "# MHz S DB R 50\n" + lines("{} 0 0 0 0 0 0\n{} {} 0 0 0 0\n0 0 0 0 0 0", POLAR),
    )
    yield (
        "two.ts",
        "[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 81\n[Reference] 50 75\n[Begin Information]\nA hall\n"
        "[End Information]\n[Network Data]\n" + lines("{} 0 0 1 0 {} {} 0 0", PARTS) + "[End]\n",
    )
    start = "CITIFILE A.01.00\n#NA VERSION HP8753\nNAME DATA\nVAR FREQ MAG 81\n"
    listed = "VAR_LIST_BEGIN\n" + lines("{}", PARTS) + "VAR_LIST_END\n"
    segment = "SEG_LIST_BEGIN\nSEG 2430000000 2450000000 81\nSEG_LIST_END\n"
    parts = "BEGIN\n" + lines("{1},{2}", PARTS) + "END\n"
    polar = "BEGIN\n" + lines("{1}, {2}", POLAR) + "END\n"
    yield "segment.cti", start + "DATA S[2,1] RI\n" + segment + parts
    yield "listed.citi", start + "DATA S[1,1] RI\nDATA S[2,1] DBANGLE\n" + listed + polar + polar
    block = "!CSV A.01.01\n!Date: Monday, March 02, 2026\n\nBEGIN CH1_DATA\nFreq(Hz),{}\n{}END\n\n"
    yield "parts.csv", block.format("S21(REAL),S21(IMAG)", lines("{:.0f},{},{}", PARTS))
    both = lines("{},-15,3,{},{}", POLAR * [1e6, 1, 1])
    yield "both.csv", block.format("S11(DB),S11(DEG),S21(DB),S21(DEG)", both)
    yield "traces.csv", "freq[Hz];re:Trc1_S21;im:Trc1_S21;\n" + lines("{:E};{:E};{:E};", PARTS)
    commas = lines("{};{};{}", POLAR).replace(".", ",")
    yield "commas.csv", "freq[MHz];db:Trc1_S21;ang:Trc1_S21\n" + commas
    yield "spacer.csv", "Freq (MHz),,dB,deg\n" + lines("{},,{},{}", POLAR)
    yield "bare.csv", "Frequency,S21_Real,S21_Imaginary\n" + lines("{},{},{}", PARTS)
    yield "units.txt", "Frequency\tGain\tPhase\nMHz\tdB\tdeg\n" + lines("{}\t{}\t{}", POLAR)
    yield (
        "falling.csv",
        '"f (MHz)","S21 Log Mag (dB)","Phase (°)"\n' + lines("{},{},{}", POLAR[::-1]),
    )
    radians = np.c_[HERTZ / 1e3, abs(S21), np.unwrap(np.angle(S21))]
    yield "radians.txt", "# freq_kHz magnitude phase_rad\n" + lines("{} {} {}", radians)
    yield "complex.txt", "freq_GHz,H\n" + lines("{},{}", zip(HERTZ / 1e9, S21, strict=True))


def path_forms():
    """Yield (file name, text) for the paths of tu6."""
    paths = list(zip(DELAYS_NS, POWERS_DB, strict=True))
    heading = "Tap #,Delay [ns],Power in [dB],Fading distribution\n"
    yield (
        "words.csv",
        "Table 1: TU6\n" + heading + lines("{m},{},{},Rayleigh", paths) + "NOTE: none",
    )
    yield "unsorted.csv", heading + lines("{m},{},{},Rayleigh", paths[::-1])
    yield "middle.txt", "Delay(ns) Spectrum Power(dB)\n" + lines("{} Classical Jakes {}", paths)
    micro = [(delay / 1e3, power) for delay, power in paths]
    commas = lines('Path {m};{};{};"NLOS; wall"', micro).replace(".", ",").replace("Path ", "Echo")
    yield "two.csv", "Name;Delay (µs);Power (dB);Kind\n" + commas
    yield "lists.json", json.dumps({"powers_dB": POWERS_DB, "delays_ns": DELAYS_NS, "aoa": [1, 2]})
    records = [{"delayNs": delay, "gain_db": power, "kind": "Rayleigh"} for delay, power in paths]
    yield "records.json", json.dumps(records, indent=1)
    units = {"delays": DELAYS_NS, "powers": POWERS_DB, "units": {"delay": "ns", "power": "dB"}}
    yield "nested.json", json.dumps({"name": "TU6", "profile": units})


def wav(samples, rate=2_000_000, **options):
    return written(soundfile.write, samples, rate, **{"format": "WAV", **options})


def hdf5(fill, matlab=False):
    """Return the file that ``fill`` makes of an empty one, with MATLAB's header if wanted."""

    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512 if matlab else 0) as file:
        fill(file)
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" if matlab else b""
    return header + stream.getvalue()[len(header) :]


def as_matlab_stores(array):
    columns = np.ascontiguousarray(np.atleast_2d(array).T, complex)
    return columns.view([("real", "f8"), ("imag", "f8")])


def _structure(file):
    file.create_dataset("meas/h", data=as_matlab_stores(ROWS), compression="gzip")
    file["meas/rate"] = [[2e6]]
    file["meas/site"] = np.frombuffer("yard".encode("utf-16-le"), "u2")[:, None]
    file["meas/site"].attrs["MATLAB_class"] = np.bytes_("char")


def _cell(file):
    file["#refs#/a"] = as_matlab_stores(TAPS)
    file["runs"] = np.array([[file["#refs#/a"].ref]], h5py.ref_dtype)


def hdf5_forms():
    """Yield (file name, bytes, taps)."""
    yield "structure73.mat", hdf5(_structure, matlab=True), ROWS
    yield "cell73.mat", hdf5(_cell, matlab=True), TAPS
    yield "plain.h5", hdf5(lambda file: file.create_dataset("run/cir", data=ROWS)), ROWS


def container_forms():
    """Yield (file name, bytes, taps)."""
    inner = {"site": "yard", "rate": 2e6, "h": ROWS}
    yield "structure.mat", written(savemat, {"meas": inner}), ROWS
    yield "deep.mat", written(savemat, {"a": {"b": inner}}, do_compression=True), ROWS
    yield "beside.mat", written(savemat, {"h": TAPS, "notes": inner}), TAPS
    yield "fields.mat", written(savemat, {"s": {"re": TAPS.real, "im": TAPS.imag}}), TAPS
    yield "cell.mat", written(savemat, {"c": np.array(["yard", TAPS], object)}), TAPS
    yield "parts.json", json.dumps({"re": [*TAPS.real], "im": [*TAPS.imag]}).encode(), TAPS
    yield "taps.json", b'{"rate": 2e6, "taps": [4, 0, -1]}', [4, 0, -1]
    room = np.r_[np.zeros(40), 0.5, 0, -0.25, np.zeros(30)]
    for subtype in ("PCM_U8", "PCM_16", "PCM_24", "FLOAT"):
        yield f"{subtype}.wav", wav(room, subtype=subtype), [2, 0, -1]
    yield "large.WAV", wav(room, format="RF64"), [2, 0, -1]
    yield "killed.wav", wav(room)[:40] + bytes(4) + wav(room)[44:], [2, 0, -1]
    yield "claims.wav", wav(room)[:40] + b"\xf0\xff\xff\xff" + wav(room)[44:], [2, 0, -1]
