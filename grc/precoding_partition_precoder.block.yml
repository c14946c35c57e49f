id: precoding_partition_precoder
label: Partition Precoder
category: '[Precoding]/Dimension Partition'
flags: [python, cpp]

parameters:
- id: channel_taps
  label: Channel Taps
  dtype: complex_vector
  default: '[1, 0.5]'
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
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ 1 <= len(channel_taps) <= 257 and channel_taps[0] != 0 }
- ${ all(abs(x) < 1e30 for x in channel_taps) }
- ${ 0.707 <= half_cell <= 0.8 }
- ${ encoding in ['absolute', 'differential', 'pi/4-dqpsk'] }
- ${ 0 <= guard <= 256 }
- ${ training == 0 or 2 * guard < training <= 65536 }
- ${ 1 <= block <= 1000000000 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.partition_precoder(
        channel_taps=${channel_taps},
        half_cell=${half_cell},
        encoding=${encoding},
        training=${training},
        guard=${guard},
        block=${block},
    )
  callbacks:
  - set_channel_taps(${channel_taps})
  - set_half_cell(${half_cell})

cpp_templates:
  includes:
  - '#include <gnuradio/precoding/partition_precoder.h>'
  declarations: precoding::partition_precoder::sptr ${id};
  make: |-
    <% from gnuradio.precoding import _cpp %>this->${id} = precoding::partition_precoder::make(
        ${_cpp.argument(channel_taps)},
        ${_cpp.argument(half_cell)},
        ${_cpp.argument(encoding)},
        ${_cpp.argument(training)},
        ${_cpp.argument(guard)},
        ${_cpp.argument(block)});
  callbacks:
  - '<% from gnuradio.precoding import _cpp %>set_channel_taps(${_cpp.argument(channel_taps)})'
  - '<% from gnuradio.precoding import _cpp %>set_half_cell(${_cpp.argument(half_cell)})'
  packages: [gnuradio-precoding]
  link: ['gnuradio::gnuradio-precoding']

documentation: |-
  Precodes QPSK symbols against a channel's echoes with a constant envelope (Chan and Zhuang 1999). Every output has magnitude 1.

  Comes after: a Symbol Mapper in QPSK.
  Goes before: a channel, or a Frame Transmitter for a radio.

  The taps are a symbol apart, from the first path on. New ones come on the report port, or as a channel_taps tag.

  With training, that many known symbols go before each frame, and the Partition Decoder estimates the first path from them. They must be more than twice the longest echo.

  Channel Taps: the impulse response to use until a tag or a report gives another.
  Half Cell: half the width of a cell of the partition, L in the paper. Both ends need the same.
  Encoding: whether a symbol's phase is absolute or relative to the one before.
  Training Length: known symbols before each frame, or 0 for none.
  Longest Echo: in symbols. The estimate leaves out so much of the training.
  Frame Length: data symbols between trainings.

file_format: 1
