id: precoding_noise_predictor
label: Noise Predictor
category: '[Precoding]'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: string
  default: 16qam
  options: [qpsk, 16qam, 64qam, 256qam, 1024qam, pam2, pam4, pam8, pam16]
  option_labels: [QPSK, 16QAM, 64QAM, 256QAM, 1024QAM, PAM-2, PAM-4, PAM-8, PAM-16]
- id: feedback_taps
  label: Feedback taps
  dtype: complex_vector
  default: '[1]'
- id: bias
  label: Bias
  dtype: real
  default: '0'
- id: block
  label: Block (0 = continuous)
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
        modulation=${modulation},
        feedback_taps=${feedback_taps},
        bias=${bias},
        block=${block})
  callbacks:
  - set_feedback_taps(${feedback_taps})
  - set_bias(${bias})

documentation: |-
  Follows a linear equaliser, and takes from each symbol the error that earlier decisions predict. It gains what decision feedback does. Its order grows from 0 in each block, so it needs no unique word.

  Feedback taps is the prediction-error filter, which starts with 1 and is minimum phase. Bias is 1 less the linear equaliser's gain. gnuradio.precoding.schemes.noune.design() gives both for the equaliser np. New values can come as tags or messages with the keys feedback_taps and bias.

file_format: 1
