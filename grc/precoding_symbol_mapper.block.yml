id: precoding_symbol_mapper
label: Symbol Mapper
category: '[Precoding]/Symbols and Coding'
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

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: ${ 'float' if 'pam' in modulation and constellation is None else 'complex' }

asserts:
- ${ constellation is None or len(constellation.points()) in (4, 16, 64, 256, 1024) }
- ${ modulation in ('qpsk', '16qam', '64qam', '256qam', '1024qam', 'pam2', 'pam4', 'pam8', 'pam16') }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.symbol_mapper(
        modulation=${modulation if constellation == 'None' else constellation})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/symbol_mapper.h>'
  - '#include <gnuradio/precoding/modulation.h>'
  declarations: precoding::symbol_mapper::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::symbol_mapper::make(
        ${_cpp.modulation(modulation, constellation)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Maps bits, one to a byte, to Gray-labelled symbols of unit mean energy, in the labelling that the Modulo Receiver undoes.

  Comes after: a source of bits, or an FEC Encoder.
  Goes before: a precoder, a Block Framer or an SC-FDMA Mapper.

  A symbol's first half of bits picks the real level and the second half the imaginary one. PAM is real. Zeros fill the last symbol of a stream.

  Modulation: the constellation, of unit mean energy.
  Constellation Object: a GNU Radio constellation that is a square grid, in the place of Modulation. The block then works in its scale and with its labels.

file_format: 1
