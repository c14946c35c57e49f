id: precoding_noise_predictor
label: Noise Predictor
category: '[Precoding]/Equalisers'
flags: [python, cpp]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam, pam2, pam4, pam8, pam16]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM, PAM-2, PAM-4, PAM-8, PAM-16]
  hide: ${ 'none' if constellation is None else 'part' }
- id: constellation
  label: Constellation Object
  dtype: raw
  default: None
  hide: ${ 'part' if constellation is None else 'none' }
- id: feedback_taps
  label: Feedback Taps
  dtype: complex_vector
  default: '[1]'
- id: bias
  label: Bias
  dtype: real
  default: '0'
- id: block
  label: Block Length
  dtype: int
  default: '0'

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
- ${ constellation is None or len(constellation.points()) in (4, 16, 64, 256, 1024) }
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }
- ${ 1 <= len(feedback_taps) <= 257 }
- ${ abs(feedback_taps[0] - 1) <= 1e-4 }
- ${ 0 <= bias <= 1 }
- ${ 0 <= block <= 65536 }
- ${ all(abs(x) < 1e30 for x in feedback_taps) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.noise_predictor(
        modulation=${modulation if constellation == 'None' else constellation},
        feedback_taps=${feedback_taps},
        bias=${bias},
        block=${block})
  callbacks:
  - set_feedback_taps(${feedback_taps})
  - set_bias(${bias})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/noise_predictor.h>'
  - '#include <gnuradio/precoding/modulation.h>'
  declarations: precoding::noise_predictor::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::noise_predictor::make(
        ${_cpp.modulation(modulation, constellation)},
        ${_cpp.argument(feedback_taps)},
        ${_cpp.argument(bias)},
        ${_cpp.argument(block)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_feedback_taps(${_cpp.argument(feedback_taps)})'
  - '<% from gnuradio.precoding import _cpp %>set_bias(${_cpp.argument(bias)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Follows a linear equaliser, and takes from each symbol the error that earlier decisions predict. It gains what decision feedback does. Its order grows from 0 in each block, so it needs no unique word.

  Comes after: an FDE Equaliser or an SC-FDMA Demapper.
  Goes before: a Modulo Receiver whose modulo is off.

  Feedback taps is the prediction-error filter, which starts with 1 and is minimum phase. Bias is 1 less the linear equaliser's gain. gnuradio.precoding.schemes.noune.design() gives both for the equaliser np. New values can come as tags or messages with the keys feedback_taps and bias.

  Modulation: the constellation, of unit mean energy.
  Constellation Object: a GNU Radio constellation that is a square grid, in the place of Modulation. The block then works in its scale and with its labels.
  Feedback Taps: the prediction-error filter.
  Bias: 1 less the linear equaliser's gain.
  Block Length: symbols after which it starts anew, or 0 for never.

file_format: 1
