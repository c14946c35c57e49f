id: precoding_scfdma_demapper
label: SC-FDMA Demapper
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
- id: advance
  label: Window Advance
  dtype: real
  default: '0'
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
- ${ 0 <= advance <= 1 }
- ${ all(abs(x) < 1e30 for x in weights) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.scfdma_demapper(
        block=${block},
        fft_size=${fft_size},
        first_subcarrier=${first_subcarrier},
        spacing=${spacing},
        prefixes=${prefixes},
        half_shift=${half_shift},
        guard=${guard},
        weights=${weights},
        advance=${advance})
  callbacks:
  - set_weights(${weights})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/scfdma_demapper.h>'
  declarations: precoding::scfdma_demapper::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::scfdma_demapper::make(
        ${_cpp.argument(block)},
        ${_cpp.argument(fft_size)},
        ${_cpp.argument(first_subcarrier)},
        ${_cpp.argument(spacing)},
        ${_cpp.argument(prefixes)},
        ${_cpp.argument(half_shift)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(weights)},
        ${_cpp.argument(advance)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_weights(${_cpp.argument(weights)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Takes one user's symbols out of an SC-FDMA signal. Give it the same sizes as that user's mapper. The stream must start with a prefix, or a frame_start tag must mark the first of the list.

  Comes after: a channel, or a Channel Estimator.
  Goes before: a Modulo Receiver, Decision Feedback or a Noise Predictor.

  The weights equalise the subcarriers: use receive_weights of gnuradio.precoding.schemes.noune.design(). No weights means all ones. New ones can come as a tag or a message with the key weights.

  DFT Size: the user's subcarriers.
  FFT Size: subcarriers of all users.
  First Subcarrier: where the user's first bin goes, counted from DC.
  Subcarrier Spacing: from one of the user's subcarriers to the next.
  CP Lengths: samples in each cyclic prefix, used in turn.
  Half-Subcarrier Shift: move every subcarrier up by half, as LTE does.
  Guard Length: zeros at the end of each block.
  Weights: a factor for each subcarrier.
  Window Advance: how far back into the prefix the FFT's window opens, from 0 to 1. Use 0.5 on a real signal whose timing is uncertain.

file_format: 1
