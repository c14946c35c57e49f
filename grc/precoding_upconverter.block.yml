id: precoding_upconverter
label: Upconverter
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
    precoding.upconverter(
        symbol_rate=${symbol_rate},
        sample_rate=${sample_rate},
        lo_offset=${lo_offset})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/converters.h>'
  declarations: precoding::upconverter::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::upconverter::make(
        ${_cpp.argument(symbol_rate)},
        ${_cpp.argument(sample_rate)},
        ${_cpp.argument(lo_offset)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Takes bursts from 2 samples a symbol to a radio's rate, and away from its DC spike. Tune the radio to the carrier less the LO offset.

  Comes after: a Burst Transmitter, a Frame Transmitter or a Transceiver.
  Goes before: a USRP Sink, or a Burst Padder and a Soapy sink.

  It adds no delay, and lets a whole burst out as soon as its tx_eob arrives. Tags keep their time. I and Q never exceed 0.95.

  Symbol Rate (Hz): half the rate on the modem's side.
  Sample Rate (Hz): the radio's, from 2 to 10,000 times the symbol rate.
  LO Offset (Hz): how far the carrier lies above the radio's local oscillator.

file_format: 1
