"""One channel as people save it, for the tests and the fuzzer."""

import io
import itertools

import numpy as np
from scipy.io import savemat

TAPS = np.array([0.75 + 0.25j, -0.5 - 0.125j, 0.0625 + 0.375j, -0.03125 + 0.5j])
ROWS = np.array([TAPS, TAPS[::-1], 1j * TAPS])
REAL = np.array([1, -0.5, 0.25])
DELAYS_NS, POWERS_DB = [0, 200, 500, 1600, 2300, 5000], [-3, 0, -2, -6, -8, -10]


def written(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def lines(form, rows=None):
    rows = [(tap.real, tap.imag) for tap in TAPS] if rows is None else rows
    return "".join(form.format(*row, n=n, m=n + 1) + "\n" for n, row in enumerate(rows))


def binary_forms():
    """Yield (file name, bytes, taps)."""
    for dtype in ("<c8", ">c16", "clongdouble"):
        yield f"{dtype[1:]}.npy", written(np.save, ROWS.astype(dtype)), ROWS
    for dtype in ("f2", "f4", "f8"):
        yield f"{dtype}.npy", written(np.save, REAL.astype(dtype)), REAL
    yield "integers.npy", written(np.save, [4, -2, 1]), REAL
    yield "fortran.npy", written(np.save, np.asfortranarray(ROWS)), ROWS
    yield "column.npy", written(np.save, TAPS[:, None]), TAPS
    yield "nested.npy", written(np.save, ROWS[:, None, :]), ROWS
    yield "misnamed.dat", written(np.save, ROWS), ROWS
    yield "one.npz", written(np.savez, ROWS), ROWS
    yield "noted.npz", written(np.savez_compressed, h=ROWS, rate=2e6, note="lab"), ROWS
    yield "parts.npz", written(np.savez, real=TAPS.real, imag=TAPS.imag), TAPS
    yield "v6.mat", written(savemat, {"h": ROWS}), ROWS
    yield "v7.mat", written(savemat, {"h": ROWS, "fs": 2e6, "s": "x"}, do_compression=True), ROWS
    yield "column.mat", written(savemat, {"h": TAPS.astype("c8")}, oned_as="column"), TAPS
    yield "real.MAT", written(savemat, {"coefficients": REAL}), REAL
    yield "raw.cf32", TAPS.astype("c8").tobytes(), TAPS


def text_forms():
    """Yield (name, text, taps)."""
    octave = "# Created by Octave 7.3.0\n# name: fs\n# type: scalar\n2000000\n\n\n# name: h\n"
    pairs = "\n".join("".join(f" ({t.real},{t.imag})" for t in row) for row in ROWS)
    matlab = [[f"{tap.real}{tap.imag:+}i" for tap in row] for row in ROWS]
    spaced = "\n".join(f"   {t.real:.5f} {'+-'[int(t.imag < 0)]} {abs(t.imag):.5f}i" for t in TAPS)
    interleaved = [row.view(float) for row in ROWS]
    yield "savetxt", written(np.savetxt, ROWS).decode(), ROWS
    yield "savetxt-column", written(np.savetxt, TAPS).decode(), TAPS
    yield "savetxt-csv", written(np.savetxt, ROWS, delimiter=",").decode(), ROWS
    yield "savetxt-real", written(np.savetxt, REAL).decode(), REAL
    parts = np.c_[TAPS.real, TAPS.imag]
    yield "savetxt-header", written(np.savetxt, parts, header="real imag").decode(), TAPS
    yield "old-savetxt", lines(" ({}+{}j)"), TAPS
    yield "print", str(ROWS), ROWS
    yield "print-wrapped", np.array2string(TAPS, max_line_width=56), TAPS
    yield "repr", repr(ROWS.astype("c8")), ROWS
    yield "list", str(TAPS.tolist()), TAPS
    yield "json", "[\n  1,\n  -0.5,\n  0.25\n]\n", REAL
    yield "writematrix", "\n".join(map(",".join, matlab)), ROWS
    yield "matlab-source", "% taps\nh = [" + ";\n".join(map(" ".join, matlab)) + "];\n", ROWS
    yield "matlab-display", "h =\n\n" + spaced, TAPS
    yield "octave", f"{octave}# type: complex matrix\n# rows: 3\n# columns: 4\n{pairs}\n", ROWS
    yield "iostream", lines("({},{})"), TAPS
    yield "j-first", lines("{}+j{}", [(1, 2), (3, 4)]), [1 + 2j, 3 + 4j]
    yield "times-i", lines("{}{:+}*I"), TAPS
    yield "integers", "4,-2,1\n", REAL
    yield "tabs", "\n".join(map("\t".join, matlab)), ROWS
    yield "decimal-commas", "\n".join(map(";".join, matlab)).replace(".", ","), ROWS
    yield "decimal-comma-column", "1\n-0,5\n0,25\n", REAL
    yield "decimal-comma-complex", lines("{}{:+}i").replace(".", ","), TAPS
    yield "decimal-comma-spaces", "1,0 -0,5 0,25", REAL
    yield "quoted-commas", "re,im\n" + lines('"{}"|"{}"').replace(".", ",").replace("|", ","), TAPS
    yield "sheet", "Lab channel;;\n;;\n;Real;Imaginary\n" + lines(";{};{};") + ";;\n", TAPS
    yield "padded-title", "Lab channel,,,\n" + "\n".join(map(",".join, matlab)), ROWS
    yield "swapped", "Q,I\n" + lines("{1},{0}"), TAPS
    yield "numbered", "Tap\tRe(h)\tIm(h)\n" + lines("{m}\t{}\t{}"), TAPS
    yield "pandas", ",0,1,2,3\n" + lines("{n},{},{},{},{}", ROWS), ROWS
    yield "pandas-series", ",0\n" + lines("{n},{}", TAPS[:, None]), TAPS
    yield "r", '"","x"\n' + lines('"{m}",{}{:+}i'), TAPS
    yield "tap-names", "h0,h1,h2,h3\n" + "\n".join(map(",".join, matlab)), ROWS
    names = ",".join(f"re{k},im{k}" for k in range(4))
    yield "interleaved", names + "\n" + lines(",".join(["{}"] * 8), interleaved), ROWS
    yield (
        "labelled-rows",
        lines("{},{},{},{},{}", [("real", *TAPS.real), ("imag", *TAPS.imag)]),
        TAPS,
    )
    polar = [(abs(tap), np.angle(tap, deg=True)) for tap in TAPS]
    yield "polar", "Magnitude,Phase (deg)\n" + lines("{},{}", polar), TAPS
    yield "sparse", "delay (us),real,imag\n0,1,0\n1.5,0,0.5\n", [1, 0, 0, 0.5j]
    yield "comments", "// lab\n2026-01-05\n\n1 # first\n\n-0.5 % second\n! end\n.25", REAL
    yield "typeset", "1\u00a0 \u22120.5 2.5E\u22121", REAL


def profile_forms():
    """Yield (name, text) for the paths of tu6."""
    paths = list(zip(DELAYS_NS, POWERS_DB, strict=True))
    yield "csv", "delay_ns,power_db\n" + lines("{},{}", paths)
    yield "spaces", "# Delay [ns]  Power [dB]\n" + lines("{:<8}{:>5}", paths)
    yield "unit-row", "Delay;Power\nns;dB\n" + lines("{};{}", paths)
    yield "3gpp", "Tap\tExcess tap delay [ns]\tRelative power [dB]\n" + lines("{m}\t{}\t{}", paths)
    micro = [(delay / 1e3, -power) for delay, power in paths]
    yield "microseconds", "Delay (µs);Attenuation (dB)\n" + lines("{};{}", micro).replace(".", ",")
    linear = [(delay * 1e-9, 10 ** (power / 10)) for delay, power in paths]
    yield "linear", "delay (s),power\n" + lines("{},{}", linear)
    yield "labelled", "path,delay in ns,gain in dB\n" + lines("path {m},{},{}", paths)


def encoded(text):
    """Yield the text in each encoding, with each kind of line end."""
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
    if all(ord(character) < 256 for character in text):
        encodings.append("cp1252")
    for encoding, end in itertools.product(encodings, ["\n", "\r\n", "\r"]):
        yield text.replace("\n", end).encode(encoding)
