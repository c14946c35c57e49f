id: precoding_downconverter
label: Downconverter
category: '[Precoding]/Radio'
flags: [python, cpp]

parameters:
- id: symbol_rate
  label: Symbol Rate (Hz)
  dtype: real
  default: '2e6'
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '8e6'
- id: lo_offset
  label: LO Offset (Hz)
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

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/converters.h>'
  declarations: precoding::downconverter::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::downconverter::make(
        ${_cpp.argument(symbol_rate)},
        ${_cpp.argument(sample_rate)},
        ${_cpp.argument(lo_offset)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Takes a radio's or a recording's samples to 2 a symbol at baseband, for the Burst Receiver. Tune the radio to the carrier less the LO offset.

  Comes after: a radio's source, or a file.
  Goes before: a Burst Receiver, a Frame Receiver or a Transceiver.

  An LO offset of one symbol rate or more removes the radio's DC spike. It adds no delay, and tags keep their time.

  Symbol Rate (Hz): half the rate on the modem's side.
  Sample Rate (Hz): the radio's, from 2 to 10,000 times the symbol rate.
  LO Offset (Hz): how far the carrier lies above the radio's local oscillator.

file_format: 1
