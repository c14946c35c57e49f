"""Measure what max-log LLRs cost behind the modulo, against LLRs that sum over every replica.

For each code rate, find the SNR at which the bits' generalised mutual information reaches it.
Run as: scripts/exec python scripts/measure/max_log_loss.py
"""

import itertools

import numpy as np
from gnuradio.precoding import arrays
from scipy import optimize, special

# Each axis of a QAM is a PAM, with the same SNR.
AXES = {"qpsk": "pam2", "16qam": "pam4", "64qam": "pam8"}


def information(pam: str, snr_db: float, exact: bool) -> float:
    """Return the information in each coded bit, by integration over the modulo's interval."""
    bits = np.array(list(itertools.product((0, 1), repeat=arrays.bits_per_symbol(pam))))
    levels, half_width = arrays.map_bits(bits, pam), arrays.half_width(pam)
    variance = 10 ** (-snr_db / 10)
    received = np.linspace(-half_width, half_width, 1024, endpoint=False)
    error = (received - levels)[..., None] + 2 * half_width * np.arange(-4, 5)
    likelihood = np.exp(-(error**2) / (2 * variance)).sum(axis=-1) + 1e-300
    if exact:
        llrs = np.log((likelihood.T @ bits) / (likelihood.T @ (1 - bits)))
    else:
        llrs = arrays.llrs(received, pam, variance).reshape(len(received), -1)
    agreement = llrs * (2 * bits[:, None] - 1)
    probability = likelihood[..., None] / likelihood.sum() / bits.shape[1]

    def doubt(scale: float) -> float:
        return -(probability * special.log_expit(scale * agreement)).sum() / np.log(2)

    # Viterbi's and max-log turbo decoders ignore the LLRs' scale, so the best one counts.
    return 1 - optimize.minimize_scalar(doubt, bounds=(0.1, 2), method="bounded").fun


def threshold_db(pam: str, rate: float, exact: bool) -> float:
    """Return the SNR at which the information equals the code rate."""
    return optimize.brentq(lambda db: information(pam, db, exact) - rate, -2, 25)


for (modulation, pam), rate in itertools.product(AXES.items(), (1 / 2, 3 / 4)):
    best, ours = threshold_db(pam, rate, True), threshold_db(pam, rate, False)
    print(f"{modulation} rate {rate}: exact {best:.3f} dB, max-log loses {ours - best:.3f} dB")
