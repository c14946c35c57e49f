id: precoding_partition_precoder
label: Partition Precoder
category: '[Precoding]'
flags: [python]

parameters:
- id: channel_taps
  label: Channel taps
  dtype: complex_vector
  default: '[1, 0.5]'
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

documentation: |-
  Precodes QPSK symbols against a channel's echoes with a constant envelope (Chan and Zhuang 1999). Every output has magnitude 1.

  The taps are a symbol apart, from the first path on. New ones come on the report port, or as a channel_taps tag.

  With training, that many known symbols go before each frame, and the Partition Decoder estimates the first path from them. They must be more than twice the longest echo.

file_format: 1
