id: precoding_partition_decoder
label: Partition Decoder
category: '[Precoding]/Dimension Partition'
flags: [python, cpp]

parameters:
- id: first_path
  label: First Path Gain
  dtype: complex
  default: '1'
  hide: ${ 'part' if training else 'none' }
- id: half_cell
  label: Half Cell
  dtype: real
  default: '0.75'
- id: encoding
  label: Encoding
  dtype: string
  default: absolute
  options: ['absolute', 'differential', 'pi/4-dqpsk']
- id: training
  label: Training Length
  dtype: int
  default: '0'
- id: guard
  label: Longest Echo
  dtype: int
  default: '1'
  hide: ${ 'none' if training else 'part' }
- id: block
  label: Frame Length
  dtype: int
  default: '100'
  hide: ${ 'none' if training else 'part' }

inputs:
- label: in
  domain: stream
  dtype: complex
- id: report
  domain: message
  optional: true

outputs:
- label: qpsk
  domain: stream
  dtype: complex

asserts:
- ${ 1e-30 <= abs(first_path) <= 1e30 }
- ${ 0.707 <= half_cell <= 0.8 }
- ${ encoding in ['absolute', 'differential', 'pi/4-dqpsk'] }
- ${ 0 <= guard <= 256 }
- ${ training == 0 or 2 * guard < training <= 65536 }
- ${ 1 <= block <= 1000000000 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.partition_decoder(
        first_path=${first_path},
        half_cell=${half_cell},
        encoding=${encoding},
        training=${training},
        guard=${guard},
        block=${block},
    )
  callbacks:
  - set_first_path(${first_path})
  - set_half_cell(${half_cell})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/partition_decoder.h>'
  declarations: precoding::partition_decoder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::partition_decoder::make(
        ${_cpp.argument(first_path)},
        ${_cpp.argument(half_cell)},
        ${_cpp.argument(encoding)},
        ${_cpp.argument(training)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(block)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_first_path(${_cpp.argument(first_path)})'
  - '<% from gnuradio.precoding import _cpp %>set_half_cell(${_cpp.argument(half_cell)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Turns what a Partition Precoder sent, after the channel, into soft QPSK symbols. Demap them as plain QPSK, with no modulo.

  Comes after: a channel, or a Frame Receiver.
  Goes before: a Modulo Receiver in QPSK whose modulo is off.

  The first path's gain is the magnitude of the channel's first tap. With training it is estimated from each frame instead, and the training is dropped.

  The other parameters must be the precoder's.

  First Path Gain: used only if there is no training.
  Half Cell: half the width of a cell of the partition, L in the paper. Both ends need the same.
  Encoding: whether a symbol's phase is absolute or relative to the one before.
  Training Length: known symbols before each frame, or 0 for none.
  Longest Echo: in symbols. The estimate leaves out so much of the training.
  Frame Length: data symbols between trainings.

file_format: 1
