id: precoding_scfdma_mapper
label: SC-FDMA Mapper
category: '[Precoding]/SC-FDMA'
flags: [python, cpp]

parameters:
- id: block
  label: DFT Size
  dtype: int
  default: '256'
- id: fft_size
  label: FFT Size
  dtype: int
  default: '512'
- id: first_subcarrier
  label: First Subcarrier
  dtype: int
  default: '0'
- id: spacing
  label: Subcarrier Spacing
  dtype: int
  default: '1'
  hide: ${ 'part' if spacing == 1 else 'none' }
- id: prefixes
  label: CP Lengths
  dtype: int_vector
  default: '[64]'
- id: half_shift
  label: Half-Subcarrier Shift
  dtype: bool
  default: 'False'
  hide: part
- id: guard
  label: Guard Length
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

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/scfdma_mapper.h>'
  declarations: precoding::scfdma_mapper::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::scfdma_mapper::make(
        ${_cpp.argument(block)},
        ${_cpp.argument(fft_size)},
        ${_cpp.argument(first_subcarrier)},
        ${_cpp.argument(spacing)},
        ${_cpp.argument(prefixes)},
        ${_cpp.argument(half_shift)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(weights)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_weights(${_cpp.argument(weights)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  One user's SC-FDMA transmitter. Bin m of each block's DFT goes, times its weight, on subcarrier first + m * spacing, counted from DC. A spacing of 1 is localised, and more is distributed. Add the outputs of several mappers to put their users in one symbol.

  Comes after: a Symbol Mapper or a THP Precoder.
  Goes before: a channel, or a Frame Transmitter for a radio.

  The prefixes' lengths are used in turn. LTE's uplink at 30.72 MS/s is an FFT of 2048, prefixes of [160] + [144] * 6, and the half-subcarrier shift.

  For THP or decision feedback, a block takes block - guard symbols and ends in zeros. Guard and Weights are guard and transmit_weights of gnuradio.precoding.schemes.noune.design(). No weights means all ones. New ones can come as a tag or a message with the key weights.

  DFT Size: the user's subcarriers.
  FFT Size: subcarriers of all users.
  First Subcarrier: where the user's first bin goes, counted from DC.
  Subcarrier Spacing: from one of the user's subcarriers to the next.
  CP Lengths: samples in each cyclic prefix, used in turn.
  Half-Subcarrier Shift: move every subcarrier up by half, as LTE does.
  Guard Length: zeros at the end of each block.
  Weights: a factor for each subcarrier.

file_format: 1
