id: precoding_feedforward_filter
label: Feedforward Filter
category: '[Precoding]'
flags: [python]

parameters:
- id: feedforward_taps
  label: Feedforward taps
  dtype: complex_vector
  default: '[1]'
- id: delay
  label: Delay (samples)
  dtype: int
  default: '0'
- id: samples_per_symbol
  label: Samples per symbol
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

documentation: |-
  The FIR filter before a Modulo Receiver or Decision Feedback. It takes out the design's delay, so output k is the estimate of symbol k, and it flushes the last symbols when the stream ends.

  Take the taps and the delay from gnuradio.precoding.schemes.liavas: refit() for THP, or design().unbiased() for a DFE. New taps can come as a tag or a message with the key feedforward_taps.

file_format: 1
