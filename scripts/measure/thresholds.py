"""Print the table in link/adaptation/_thresholds.py: the information that the turbo code needs.

For each modulation and rate it is the mutual information in a coded bit, over the rate, at the SINR
where half of the longest code blocks pass in white noise.

Run with: scripts/exec python scripts/measure/thresholds.py
"""

import numpy as np
from gnuradio.precoding import _kernels, arrays

RATES = (1 / 12, 1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6, 14 / 15)
PACKET_BYTES = 764
STEPS_DB = (0.3,) * 15 + (0.1,) * 10 + (0.04,) * 30


def needed(modulation: str, rate: float, rng: np.random.Generator) -> float:
    """Follow the threshold with a staircase: down after a pass, and up after a failure."""
    bits = arrays.bits_per_symbol(modulation)
    units = _kernels.run_length(PACKET_BYTES, rate)
    packet, store = rng.bytes(PACKET_BYTES), _kernels.SoftBitStore(1)
    coded = _kernels.CodeBlockEncoder().encode(packet, 0, units)
    symbols = arrays.map_bits(np.pad(coded, (0, -len(coded) % bits)), modulation)
    db = 10 * np.log10(_kernels.sinr_for_information(modulation, 1.05 * rate * bits, False))
    levels = []
    for step in STEPS_DB:
        variance = 10 ** (-db / 10)
        noise = rng.normal(0, np.sqrt(variance / 2), (len(symbols), 2)) @ [1, 1j]
        llrs = arrays.llrs(symbols + noise, modulation, variance, modulo=False)[: len(coded)]
        store.clear()
        db += step if store.add(0, PACKET_BYTES, 0, llrs)[0] is None else -step
        levels.append(db)
    sinr = 10 ** (np.mean(levels[-25:]) / 10)
    return float(_kernels.mutual_information(modulation, sinr, False) / bits / rate)


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    for name in _kernels.qam_names:
        print(name, *(f"{needed(name, rate, generator):.3f}" for rate in RATES), flush=True)
