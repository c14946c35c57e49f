id: precoding_scfdma_mapper
label: SC-FDMA Mapper
category: '[Precoding]'
flags: [python]

parameters:
- id: block
  label: Block (DFT size)
  dtype: int
  default: '256'
- id: fft_size
  label: FFT size
  dtype: int
  default: '512'
- id: first_subcarrier
  label: First subcarrier
  dtype: int
  default: '0'
- id: spacing
  label: Spacing
  dtype: int
  default: '1'
  hide: ${ 'part' if spacing == 1 else 'none' }
- id: prefixes
  label: Prefixes (samples)
  dtype: int_vector
  default: '[64]'
- id: half_shift
  label: Half-subcarrier shift
  dtype: bool
  default: 'False'
  hide: part
- id: guard
  label: Guard (zeros)
  dtype: int
  default: '0'
- id: weights
  label: Weights
  dtype: complex_vector
  default: '[]'
  hide: part

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: report
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ 1 <= block <= fft_size <= 65536 }
- ${ -fft_size <= first_subcarrier < fft_size }
- ${ 1 <= spacing <= fft_size and (block - 1) * spacing < fft_size }
- ${ 1 <= len(prefixes) <= 1024 and 0 <= min(prefixes) and max(prefixes) <= fft_size }
- ${ 0 <= guard < block }
- ${ len(weights) in (0, block) }
- ${ all(abs(x) < 1e30 for x in weights) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.scfdma_mapper(
        block=${block},
        fft_size=${fft_size},
        first_subcarrier=${first_subcarrier},
        spacing=${spacing},
        prefixes=${prefixes},
        half_shift=${half_shift},
        guard=${guard},
        weights=${weights})
  callbacks:
  - set_weights(${weights})

documentation: |-
  One user's SC-FDMA transmitter. Bin m of each block's DFT goes, times its weight, on subcarrier first + m * spacing, counted from DC. A spacing of 1 is localised, and more is distributed. Add the outputs of several mappers to put their users in one symbol.

  The prefixes' lengths are used in turn. LTE's uplink at 30.72 MS/s is an FFT of 2048, prefixes of [160] + [144] * 6, and the half-subcarrier shift.

  For THP or decision feedback, a block takes block - guard symbols and ends in zeros. Guard and Weights are guard and transmit_weights of gnuradio.precoding.schemes.noune.design(). No weights means all ones. New ones can come as a tag or a message with the key weights.

file_format: 1
