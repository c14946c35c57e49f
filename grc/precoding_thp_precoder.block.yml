id: precoding_thp_precoder
label: THP Precoder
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
  hide: ${ 'none' if block or guard else 'part' }
- id: known_word
  label: Own unique word
  dtype: complex_vector
  default: '[]'
  hide: part

inputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation else 'complex' }
- domain: message
  id: report
  optional: true

outputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation else 'complex' }

asserts:
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }
- ${ block == 0 or 2 <= block <= 65536 }
- ${ 0 <= guard <= min(256, block // 2) }
- ${ 1 <= len(feedback_taps) <= (guard or 256) + 1 }
- ${ abs(feedback_taps[0] - 1) <= 1e-4 }
- ${ len(known_word) in (0, guard) }
- ${ all(abs(x) < 1e30 for x in feedback_taps) }
- ${ all(abs(x) < 1e30 for x in known_word) }
- ${ 'pam' not in modulation or not any(complex(x).imag for x in [*feedback_taps, *known_word]) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.thp_precoder(
        modulation=${modulation},
        feedback_taps=${feedback_taps},
        block=${block},
        guard=${guard},
        known_word=${known_word})
  callbacks:
  - set_feedback_taps(${feedback_taps})

documentation: |-
  Tomlinson-Harashima precoding: x[k] = mod(s[k] - b[1] x[k-1] - b[2] x[k-2] - ...). Feedback taps is b, and starts with 1. It must be real for PAM.

  With a block of 0 the stream is endless. Otherwise the recursion starts anew every block - guard symbols, as if the unique word had just been sent. Put a Block Framer with the same block and guard after it, which inserts that word.

  A report from the Channel Estimator changes the filter at the next block. A feedback_taps tag changes it at that sample. The first sample that used a filter gets a feedback_taps tag, which the FDE Equaliser follows.

file_format: 1
