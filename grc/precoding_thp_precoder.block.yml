id: precoding_thp_precoder
label: THP Precoder
category: '[Precoding]/THP and FDE'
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
  default: '256'
- id: guard
  label: Guard Length
  dtype: int
  default: '32'
  hide: ${ 'none' if block or guard else 'part' }
- id: known_word
  label: Unique Word
  dtype: complex_vector
  default: '[]'
  hide: part

inputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation and constellation is None else 'complex' }
- domain: message
  id: report
  optional: true

outputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation and constellation is None else 'complex' }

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
- ${ 'pam' not in modulation or not any(complex(x).imag for x in [*feedback_taps, *known_word]) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.thp_precoder(
        modulation=${modulation if constellation == 'None' else constellation},
        feedback_taps=${feedback_taps},
        block=${block},
        guard=${guard},
        known_word=${known_word})
  callbacks:
  - set_feedback_taps(${feedback_taps})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/thp_precoder.h>'
  - '#include <gnuradio/precoding/modulation.h>'
  declarations: precoding::thp_precoder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::thp_precoder::make(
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
  Tomlinson-Harashima precoding: x[k] = mod(s[k] - b[1] x[k-1] - b[2] x[k-2] - ...). Feedback taps is b, and starts with 1. It must be real for PAM.

  Comes after: a Symbol Mapper, and a Channel Estimator's report.
  Goes before: a Block Framer or an SC-FDMA Mapper; with a Block Length of 0, the channel.

  With a block of 0 the stream is endless. Otherwise the recursion starts anew every block - guard symbols, as if the unique word had just been sent. Put a Block Framer with the same block and guard after it, which inserts that word.

  A report from the Channel Estimator changes the filter at the next block. A feedback_taps tag changes it at that sample. The first sample that used a filter gets a feedback_taps tag, which the FDE Equaliser follows.

  Modulation: the constellation, of unit mean energy.
  Constellation Object: a GNU Radio constellation that is a square grid, in the place of Modulation. The block then works in its scale and with its labels.
  Feedback Taps: the feedback filter, which starts with 1.
  Block Length: symbols after which the recursion starts anew, guard included, or 0 for an endless stream.
  Guard Length: symbols in the unique word, as in the Block Framer. It must be 0 for an endless stream.
  Unique Word: your own, if you frame the blocks yourself. Empty means the Block Framer's.

file_format: 1
