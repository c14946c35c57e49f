id: precoding_fec_encoder
label: FEC Encoder
category: '[Precoding]/Symbols and Coding'
flags: [python, cpp]

parameters:
- id: code
  label: Code
  dtype: string
  default: conv-1/2
  options: [none, conv-1/2, conv-2/3, conv-3/4, turbo-1/2, turbo-3/4, turbo-8/9]
- id: data_bits
  label: Frame Bits
  dtype: int
  default: '1536'

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- label: coded
  domain: stream
  dtype: byte

asserts:
- ${ code in ('none', 'conv-1/2', 'conv-2/3', 'conv-3/4', 'turbo-1/2', 'turbo-3/4', 'turbo-8/9') or code[:6] == 'turbo-' and 1/12 <= int(code[6:].split('/')[0]) / int(code[6:].split('/')[1]) <= 14/15 }
- ${ 1 <= data_bits <= 2097152 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.fec_encoder(
        code=${code},
        data_bits=${data_bits},
    )

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/fec_encoder.h>'
  declarations: precoding::fec_encoder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::fec_encoder::make(
        ${_cpp.argument(code)},
        ${_cpp.argument(data_bits)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Encodes and interleaves each message of so many bits. Bits travel one to a byte.

  Comes after: a source of bits.
  Goes before: a Symbol Mapper.

  conv: the convolutional code of constraint length 7, with generators 133 and 171.
  turbo: two (13, 15) encoders with LTE's interleaver. Type any rate from turbo-1/12 to turbo-14/15.

  What is left at the end of a stream goes as a shorter message.

  Code: the error-correcting code and its rate.
  Frame Bits: data bits in each message.

file_format: 1
