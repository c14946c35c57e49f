id: precoding_channel_estimator
label: Channel Estimator
category: '[Precoding]'
flags: [python]

parameters:
- id: block
  label: Block (symbols)
  dtype: int
  default: '256'
- id: guard
  label: Guard (symbols)
  dtype: int
  default: '32'
- id: guard_type
  label: Guard type
  dtype: string
  default: known-word
  options: [known-word, cyclic-prefix]
  option_labels: [Unique word, Cyclic prefix]
- id: training_period
  label: Blocks between trainings
  dtype: int
  default: '16'
- id: taps
  label: Feedback taps, at most
  dtype: int
  default: '32'
- id: report_channel
  label: Report the channel's taps
  dtype: bool
  default: 'False'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: report
  optional: true

asserts:
- ${ guard_type in ('known-word', 'cyclic-prefix') }
- ${ 2 <= block <= 65536 }
- ${ 0 <= guard <= min(256, block // 2) }
- ${ 1 <= training_period <= 1e9 }
- ${ 0 <= taps <= 256 }

templates:
  imports: from gnuradio import precoding
  make: |-
    precoding.channel_estimator(
        block=${block},
        guard=${guard},
        guard_type=${guard_type},
        training_period=${training_period},
        taps=${taps},
        report_channel=${report_channel})

documentation: |-
  Measures guard + 1 channel taps and the noise from the Block Framer's training, which it removes. Give both blocks the same first four parameters.

  Each frame's first data sample gets channel_taps and noise_variance tags for the FDE Equaliser. The report port gives a quantised report with a checksum: connect it to the THP Precoder to close the loop.

  Frames are counted from the start of the stream, or from the last frame_start tag.

file_format: 1
