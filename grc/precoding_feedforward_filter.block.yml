id: precoding_feedforward_filter
label: Feedforward Filter
category: '[Precoding]/Equalisers'
flags: [python, cpp]

parameters:
- id: feedforward_taps
  label: Taps
  dtype: complex_vector
  default: '[1]'
- id: delay
  label: Delay
  dtype: int
  default: '0'
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: int
  default: '1'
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
- ${ 1 <= len(feedforward_taps) <= 512 }
- ${ 0 <= delay <= 2048 }
- ${ 1 <= samples_per_symbol <= 16 }
- ${ all(abs(x) < 1e30 for x in feedforward_taps) }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.feedforward_filter(
        feedforward_taps=${feedforward_taps},
        delay=${delay},
        samples_per_symbol=${samples_per_symbol})
  callbacks:
  - set_feedforward_taps(${feedforward_taps})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/feedforward_filter.h>'
  declarations: precoding::feedforward_filter::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::feedforward_filter::make(
        ${_cpp.argument(feedforward_taps)},
        ${_cpp.argument(delay)},
        ${_cpp.argument(samples_per_symbol)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_feedforward_taps(${_cpp.argument(feedforward_taps)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  The FIR filter before a Modulo Receiver or Decision Feedback. It takes out the design's delay, so output k is the estimate of symbol k, and it flushes the last symbols when the stream ends.

  Comes after: the channel.
  Goes before: a Modulo Receiver, or Decision Feedback.

  Take the taps and the delay from gnuradio.precoding.schemes.liavas: refit() for THP, or design().unbiased() for a DFE. New taps can come as a tag or a message with the key feedforward_taps.

  Taps: of the filter, a sample apart.
  Delay: the design's, in samples.
  Samples per Symbol: of the input.

file_format: 1
