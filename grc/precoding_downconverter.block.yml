id: precoding_downconverter
label: Downconverter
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
    precoding.downconverter(
        symbol_rate=${symbol_rate},
        sample_rate=${sample_rate},
        lo_offset=${lo_offset})

documentation: |-
  Takes a radio's or a recording's samples to 2 a symbol at baseband, for the Burst Receiver. Tune the radio to the carrier less the LO offset.

  An LO offset of one symbol rate or more removes the radio's DC spike. It adds no delay, and tags keep their time.

file_format: 1
