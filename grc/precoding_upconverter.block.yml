id: precoding_upconverter
label: Upconverter
category: '[Precoding]'
flags: [python]

parameters:
- id: symbol_rate
  label: Symbol rate (Hz)
  dtype: real
  default: '2e6'
- id: sample_rate
  label: Radio's rate (Hz)
  dtype: real
  default: '8e6'
- id: lo_offset
  label: LO offset (Hz)
  dtype: real
  default: '2e6'

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ symbol_rate > 0 }
- ${ 2 * symbol_rate <= sample_rate <= 10000 * symbol_rate }
- ${ abs(lo_offset) + 0.625 * symbol_rate <= sample_rate / 2 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.upconverter(
        symbol_rate=${symbol_rate},
        sample_rate=${sample_rate},
        lo_offset=${lo_offset})

documentation: |-
  Takes bursts from 2 samples a symbol to a radio's rate, and away from its DC spike. Tune the radio to the carrier less the LO offset.

  It adds no delay, and lets a whole burst out as soon as its tx_eob arrives. Tags keep their time. I and Q never exceed 0.95.

file_format: 1
