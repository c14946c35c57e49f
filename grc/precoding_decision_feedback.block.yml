id: precoding_decision_feedback
label: Decision Feedback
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
- id: block
  label: Block (0 = continuous)
  dtype: int
  default: '0'
- id: guard
  label: Guard (symbols)
  dtype: int
  default: '0'
  hide: ${ 'none' if guard else 'part' }
- id: known_word
  label: Own unique word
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
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }
- ${ block == 0 or 2 <= block <= 65536 }
- ${ 0 <= guard <= min(256, block // 2) }
- ${ 1 <= len(feedback_taps) <= (guard or 256) + 1 }
- ${ abs(feedback_taps[0] - 1) <= 1e-4 }
- ${ len(known_word) in (0, guard) }
- ${ all(abs(x) < 1e30 for x in feedback_taps) }
- ${ all(abs(x) < 1e30 for x in known_word) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.decision_feedback(
        modulation=${modulation},
        feedback_taps=${feedback_taps},
        block=${block},
        guard=${guard},
        known_word=${known_word})
  callbacks:
  - set_feedback_taps(${feedback_taps})

documentation: |-
  The feedback half of a DFE: z[k] = y[k] - b[1] d[k-1] - b[2] d[k-2] - ..., where d is the point nearest to z. Feedback taps is b, and starts with 1. Follow it with a Modulo Receiver whose modulo is off.

  With a block of 0 the stream is endless, as after a Feedforward Filter. Otherwise the recursion starts anew every block - guard symbols, from the unique word. After an FDE Equaliser, use its block and guard. After an SC-FDMA Demapper, whose guard is zeros, use its block less its guard, and no guard.

  A message changes the filter at the next block, and a feedback_taps tag at that sample.

file_format: 1
