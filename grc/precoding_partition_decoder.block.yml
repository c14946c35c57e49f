id: precoding_partition_decoder
label: Partition Decoder
category: '[Precoding]'
flags: [python]

parameters:
- id: first_path
  label: First path's gain
  dtype: complex
  default: '1'
  hide: ${ 'part' if training else 'none' }
- id: half_cell
  label: Half cell (L)
  dtype: real
  default: '0.75'
- id: encoding
  label: Encoding
  dtype: string
  default: absolute
  options: ['absolute', 'differential', 'pi/4-dqpsk']
- id: training
  label: Training symbols
  dtype: int
  default: '0'
- id: guard
  label: Longest echo (symbols)
  dtype: int
  default: '1'
  hide: ${ 'none' if training else 'part' }
- id: block
  label: Data symbols a frame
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

documentation: |-
  Turns what a Partition Precoder sent, after the channel, into soft QPSK symbols. Demap them as plain QPSK, with no modulo.

  The first path's gain is the magnitude of the channel's first tap. With training it is estimated from each frame instead, and the training is dropped.

  The other parameters must be the precoder's.

file_format: 1
