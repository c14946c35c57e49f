id: precoding_fec_decoder
label: FEC Decoder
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
- id: metric
  label: Metric
  dtype: string
  default: max-log
  options: ['max-log', 'log-map', 'hard']
- id: iterations
  label: Max Iterations
  dtype: int
  default: '8'
  hide: part
- id: stop_early
  label: Stop Early
  dtype: bool
  default: 'True'
  hide: part

inputs:
- label: llrs
  domain: stream
  dtype: float

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ code in ('none', 'conv-1/2', 'conv-2/3', 'conv-3/4', 'turbo-1/2', 'turbo-3/4', 'turbo-8/9') or code[:6] == 'turbo-' and 1/12 <= int(code[6:].split('/')[0]) / int(code[6:].split('/')[1]) <= 14/15 }
- ${ 1 <= data_bits <= 2097152 }
- ${ metric in ['max-log', 'log-map', 'hard'] }
- ${ 1 <= iterations <= 64 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.fec_decoder(
        code=${code},
        data_bits=${data_bits},
        metric=${metric},
        iterations=${iterations},
        stop_early=${stop_early},
    )

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/fec_decoder.h>'
  declarations: precoding::fec_decoder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::fec_decoder::make(
        ${_cpp.argument(code)},
        ${_cpp.argument(data_bits)},
        ${_cpp.argument(metric)},
        ${_cpp.argument(iterations)},
        ${_cpp.argument(stop_early)});
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Decodes what an FEC Encoder with the same code and length sent. The input is ln P(1)/P(0).

  Comes after: a Modulo Receiver that gives LLRs.
  Goes before: a sink of bits.

  max-log: soft Viterbi, or the max-log turbo decoder. The LLRs may have any scale.
  log-map: the same Viterbi, or the log-MAP turbo decoder, which needs true LLRs.
  hard: only the signs count.

  Code: the error-correcting code and its rate.
  Frame Bits: data bits in each message.
  Metric: one of the three above.
  Max Iterations: of the turbo decoder.
  Stop Early: end the turbo decoder's work on a code word once its two halves agree.

file_format: 1
