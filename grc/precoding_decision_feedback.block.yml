id: precoding_decision_feedback
label: Decision Feedback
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
- id: block
  label: Block Length
  dtype: int
  default: '0'
- id: guard
  label: Guard Length
  dtype: int
  default: '0'
  hide: ${ 'none' if guard else 'part' }
- id: known_word
  label: Unique Word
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
- ${ constellation is None or len(constellation.points()) in (4, 16, 64, 256, 1024) }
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
        modulation=${modulation if constellation == 'None' else constellation},
        feedback_taps=${feedback_taps},
        block=${block},
        guard=${guard},
        known_word=${known_word})
  callbacks:
  - set_feedback_taps(${feedback_taps})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/decision_feedback.h>'
  - '#include <gnuradio/precoding/modulation.h>'
  declarations: precoding::decision_feedback::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::decision_feedback::make(
        ${_cpp.modulation(modulation, constellation)},
        ${_cpp.argument(feedback_taps)},
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(known_word)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_feedback_taps(${_cpp.argument(feedback_taps)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  The feedback half of a DFE: z[k] = y[k] - b[1] d[k-1] - b[2] d[k-2] - ..., where d is the point nearest to z. Feedback taps is b, and starts with 1. Follow it with a Modulo Receiver whose modulo is off.

  Comes after: a Feedforward Filter, an FDE Equaliser or an SC-FDMA Demapper.
  Goes before: a Modulo Receiver whose modulo is off.

  With a block of 0 the stream is endless, as after a Feedforward Filter. Otherwise the recursion starts anew every block - guard symbols, from the unique word. After an FDE Equaliser, use its block and guard. After an SC-FDMA Demapper, whose guard is zeros, use its block less its guard, and no guard.

  A message changes the filter at the next block, and a feedback_taps tag at that sample.

  Modulation: the constellation, of unit mean energy.
  Constellation Object: a GNU Radio constellation that is a square grid, in the place of Modulation. The block then works in its scale and with its labels.
  Feedback Taps: the feedback filter, which starts with 1.
  Block Length: symbols after which the recursion starts anew, guard included, or 0 for an endless stream.
  Guard Length: symbols in the unique word.
  Unique Word: your own, if you frame the blocks yourself. Empty means the Block Framer's.

file_format: 1
