id: precoding_pre_fde_receiver
label: Pre-FDE Receiver
category: '[Precoding]'
flags: [python]

parameters:
- id: block
  label: Block (symbols)
  dtype: int
  default: '128'
- id: guard
  label: Guard (symbols)
  dtype: int
  default: '16'
- id: gain
  label: Gain
  dtype: complex
  default: '1'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ 2 <= block <= 4096 }
- ${ 0 <= guard < block }
- ${ 1e-18 <= abs(gain) <= 1e18 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.pre_fde_receiver(
        block=${block},
        guard=${guard},
        gain=${gain})
  callbacks:
  - set_gain(${gain})

documentation: |-
  The receiver for a THP/Pre-FDE Precoder: it drops each cyclic prefix and divides by a gain. Follow it with a Modulo Receiver.

  A receiver_gain tag, such as the precoder writes, replaces the gain from the block that holds it.

file_format: 1
