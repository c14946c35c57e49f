"""Both Takeda papers with whole matrices, equation by equation. Each column is a block."""

import numpy as np
from core.textbook import fold, gaussian, points
from scipy import linalg

HALF_WIDTH = {"qpsk": 2**0.5, "16qam": 4 / 10**0.5, "64qam": 8 / 42**0.5}
ENERGY = {"qpsk": 4 / 3, "16qam": 16 / 15, "64qam": 64 / 63}


def circulant(taps, size):
    return linalg.circulant(np.pad(taps, (0, size - len(taps))))


class ThpFde:
    """Takeda, Tomeba and Adachi (2008)."""

    def __init__(self, modulation, weight, taps, noise_variance, block=128, dummy_symbols=16):
        self.half_width, self.block = HALF_WIDTH[modulation], block
        data, inverse_snr = block - dummy_symbols, noise_variance / ENERGY[modulation]
        if weight == "optimal":
            columns = circulant(taps, block)[:, :data]
            q, r = np.linalg.qr(np.vstack([columns, np.sqrt(inverse_snr) * np.eye(data)]))
            front = q[:block].conj().T
        else:
            response = np.fft.fft(taps, block)
            divisor = {"egc": abs(response), "mrc": 1, "mmse": abs(response) ** 2 + inverse_snr}
            weights = response.conj() / divisor[weight]  # eq. 8
            q, r = np.linalg.qr(circulant(np.fft.ifft(weights * response), block)[:, :data])
            front = q.conj().T @ circulant(np.fft.ifft(weights), block)
        self.diagonal = np.diag(r)
        self.feedback = r / self.diagonal[:, None]  # eq. 11
        self.receiver = front / self.diagonal[:, None]  # eq. 14

    def precode(self, symbols):
        sent = np.zeros((self.block, symbols.shape[1]), complex)
        for i in reversed(range(len(symbols))):
            later = self.feedback[i, i + 1 :] @ sent[i + 1 : len(symbols)]
            sent[i] = fold(symbols[i] - later, self.half_width)
        return sent


def thp_pre_fde(modulation, design, taps, noise_variance, symbols):
    """Takeda and Adachi. Return the blocks to send, and the receiver's gain."""
    block, inverse_snr = len(symbols), noise_variance / ENERGY[modulation]
    response = np.fft.fft(taps, block)
    weight = circulant(np.fft.ifft(response.conj() / abs(response)), block)
    channel = circulant(taps, block) @ weight
    loading = inverse_snr * np.eye(block)
    lower = np.linalg.cholesky(channel @ channel.conj().T + (design == "optimal") * loading)
    q_inverse = channel.conj().T @ np.linalg.inv(lower).conj().T
    feedback = lower
    if design == "mmse":
        feedback = np.tril(np.linalg.solve(lower.conj().T, lower.conj().T @ lower + loading))
    g = np.zeros_like(symbols, complex)
    for t in range(block):  # eq. 7
        g[t] = fold(symbols[t] - feedback[t, :t] @ g[:t], HALF_WIDTH[modulation]) / feedback[t, t]
    omega = np.sqrt(block / np.sum(abs(q_inverse / np.diag(feedback)) ** 2))
    return omega * weight @ q_inverse @ g, omega


def thp_fde_ber(modulation, weight, esn0, channels, rng, packet_bits=1536):
    """Send a packet over each of so many channels of 16 equal paths, as `ber` does."""
    constellation, labels, _ = points(modulation)
    noise_variance = ENERGY[modulation] / 10 ** (esn0 / 10)
    shape = 112, -(-packet_bits // (112 * labels.shape[1]))
    errors = 0.0
    for _ in range(channels):
        taps = gaussian(rng, 16) / 4
        link = ThpFde(modulation, weight, taps, noise_variance)
        chosen = rng.integers(len(constellation), size=shape)
        received = circulant(taps, 128) @ link.precode(constellation[chosen])
        received += np.sqrt(noise_variance) * gaussian(rng, *received.shape)
        folded = fold(link.receiver @ received, link.half_width)
        decided = np.argmin(abs(folded[..., None] - constellation), axis=-1)
        errors += np.mean(labels[decided] != labels[chosen])
    return errors / channels
