id: precoding_pre_fde_receiver
label: Pre-FDE Receiver
category: '[Precoding]/Joint THP and FDE'
flags: [python, cpp]

parameters:
- id: block
  label: Block Length
  dtype: int
  default: '128'
- id: guard
  label: Guard Length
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

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/pre_fde_receiver.h>'
  declarations: precoding::pre_fde_receiver::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::pre_fde_receiver::make(
        ${_cpp.argument(block)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(gain)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_gain(${_cpp.argument(gain)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  The receiver for a THP/Pre-FDE Precoder: it drops each cyclic prefix and divides by a gain. Follow it with a Modulo Receiver.

  Comes after: the channel after a THP/Pre-FDE Precoder.
  Goes before: a Modulo Receiver.

  A receiver_gain tag, such as the precoder writes, replaces the gain from the block that holds it.

  Block Length: symbols in each block, which is the size of the equaliser's transform.
  Guard Length: symbols in each guard. It must cover the channel's echoes.
  Gain: to divide by, until a tag gives another.

file_format: 1
